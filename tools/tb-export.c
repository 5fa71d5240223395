#include <string.h>

#include "protocol/filter/tool.h"
#include "tools/export/fields.h"

struct State {
    const char *path;
    int field;
    bool concatenate;
    Export export;
    size_t failed;
    Buffer first_meaning, column_names; /* of the first block with data */
};

static State parsed = {.export = {.output = {.descriptor = -1}}};

static const Option options[] = {
    {"file", "FILE", "A .npy, or a .mat whose variable is named after the field.",
     .text = &parsed.path, .operand = true, .required = true},
    {"field", FIELDS,
     "data is the blocks, stacked on a first axis. weights is E; waveforms is the signal that each "
     "antenna must send, [element, sample]; codes are the orthogonal waveforms behind it; tx and "
     "rx are positions in wavelengths, with a z if the array has one. Patterns are [element, "
     "theta, phi], each referred to its element, at the angles that tb-print --header lists; "
     "coupling is [port, element]. phases are the codes k of a design with --phase-bits N, "
     "[element, "
     "waveform]: the antenna turns its signal by k / 2^N of a circle, the phase of conj(E).",
     .choice = &parsed.field},
    {"concatenate", NULL,
     "Join blocks along their first axis, for rows or cells that vary in number.",
     .flag = &parsed.concatenate},
    {0}};

static Status check(State *self)
{
    if (self->field != FIELD_DATA)
        TRY(option_refuse("concatenate", "except on --field data"));
    return export_open(self->path, self->field == FIELD_DATA && !self->concatenate, &self->export);
}

static Status start(State *self, Header *header)
{
    if (self->field == FIELD_DATA)
        return TB_OK;
    if (!header->has_radar || self->export.started)
        return FAIL(TB_BAD_DATA, "this field needs exactly one stream, with a radar");
    return export_field(header, (Field)self->field, &self->export);
}

/* As a line of CSV, so that a comma in a name does not shift the names after it. */
static void list_columns(const Names *names, Buffer *out)
{
    for (size_t i = 0; i < names->count; i++) {
        const char *const quote = strpbrk(names->at[i], ",\"") ? "\"" : "";
        buffer_printf(out, "%s%s", i ? "," : "", quote);
        for (const char *letter = names->at[i]; *letter; letter++) {
            if (*letter == '"')
                buffer_putc(out, '"');
            buffer_putc(out, *letter);
        }
        buffer_puts(out, quote);
    }
}

/* What a place in the block's data stands for: its column, or its axes and their grid. */
static void describe(State *self, const Header *header, const Block *block, Buffer *out)
{
    const Tensor *const data = &block->data;
    if (content_is_rows(header->content)) {
        buffer_puts(out, "columns ");
        list_columns(&header->columns, out);
        return;
    }
    buffer_puts(out, "axes ");
    list_columns(&(Names){data->rank, data->axes}, out);
    if (!content_is_grid(header->content))
        return;
    /* Parts of a map may be joined along the axis on which they start at different places. */
    const bool joins_grid = self->concatenate && !block->shape.batch;
    const GridAxis *const grid = block_grid(header, block);
    for (size_t i = joins_grid ? 1 : 0; i < 2; i++)
        buffer_printf(out, ", %s from %.9g by %.9g", grid[i].name, grid[i].first, grid[i].step);
}

/* One array has one set of names, so blocks whose sizes merely happen to agree are refused. */
static Status check_meaning(State *self, const Header *header, const Block *block)
{
    if (!self->export.started) {
        describe(self, header, block, &self->first_meaning);
        if (content_is_rows(header->content))
            list_columns(&header->columns, &self->column_names);
        TRY(buffer_check(&self->column_names));
        return buffer_check(&self->first_meaning);
    }
    Buffer meaning = {0};
    describe(self, header, block, &meaning);
    Status status = buffer_check(&meaning);
    if (status == TB_OK && strcmp(buffer_text(&meaning), buffer_text(&self->first_meaning)) != 0)
        status = FAIL(TB_BAD_DATA,
                      "it has the %.400s, but the earlier blocks have the %.400s: export each "
                      "stream to a file of its own",
                      buffer_text(&meaning), buffer_text(&self->first_meaning));
    buffer_destroy(&meaning);
    return status;
}

static Status block(State *self, const Header *header, Block *block)
{
    if (self->field != FIELD_DATA)
        return TB_OK;
    self->failed += block->error != NULL;
    if (block->error)
        return export_add_missing(&self->export);
    TRY(check_meaning(self, header, block));
    Shape shape = {block->data.rank};
    memcpy(shape.size, block->data.shape, sizeof shape.size);
    return export_add(block->map.arena, &self->export, block->data.dtype, &shape, block->data.data);
}

static Status finish(State *self, Header *header)
{
    if (self->failed > 0 && self->export.stacked)
        WARN("%zu empty blocks are filled with NaN", self->failed);
    return export_finish(header->map.arena, &self->export, choice_name(FIELDS, self->field).text,
                         self->column_names.size > 0 ? buffer_text(&self->column_names) : NULL);
}

static Status close_file(State *self, Status outcome)
{
    buffer_destroy(&self->first_meaning);
    buffer_destroy(&self->column_names);
    return export_close(&self->export, outcome);
}

const Tool tb_export = {
    .command =
        {"tb-export", "Write tensors to a NumPy or MATLAB file",
         "The file appears only if the whole run succeeds; otherwise an existing one stays as it "
         "was. A .mat of estimates or a table also has their names in the variable columns. "
         "All blocks must have the same columns, or the same axes and grid.",
         .reads = "any stream.", .writes = "the file.",
         .example = "tb-radar --grid 2x2 | tb-export signals.mat --field waveforms",
         .options = {options}},
    .filter = {FILTER_SINK, READS_ALL, .sees_failures = true, .product = &parsed.path,
               .check = check, .start = start, .block = block, .finish = finish,
               .close = close_file, STATE(parsed)}};
