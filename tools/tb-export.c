#include <string.h>

#include "protocol/filter/tool.h"
#include "tools/export/fields.h"

static const char *path;
static int field;
static bool concatenate;
static Export export = {.output = {.descriptor = -1}};
static size_t failed;
static Buffer first_meaning, column_names; /* of the first block with data */

static const Option options[] = {
    {"file", "FILE", "A .npy, or a .mat whose variable is named after the field.", .text = &path,
     .operand = true, .required = true},
    {"field", FIELDS,
     "data is the blocks, stacked on a first axis. weights is E; waveforms is the signal that each "
     "antenna must send, [element, sample]; codes are the orthogonal waveforms behind it; tx and "
     "rx are positions in wavelengths, with a z if the array has one. Patterns are [element, "
     "theta, phi], each referred to its element, at the angles that tb-print --header lists; "
     "coupling is [port, element]. phases are the codes k of a design with --phase-bits N, "
     "[element, "
     "waveform]: the antenna turns its signal by k / 2^N of a circle, the phase of conj(E).",
     .choice = &field},
    {"concatenate", NULL,
     "Join blocks along their first axis, for rows or cells that vary in number.",
     .flag = &concatenate},
    {0}};

static Status check(void)
{
    if (field != FIELD_DATA)
        TRY(option_refuse("concatenate", "except on --field data"));
    return export_open(path, field == FIELD_DATA && !concatenate, &export);
}

static Status start(Header *header)
{
    if (field == FIELD_DATA)
        return TB_OK;
    if (!header->has_radar || export.started)
        return FAIL(TB_BAD_DATA, "this field needs exactly one stream, with a radar");
    return export_field(header, (Field)field, &export);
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
static void describe(const Header *header, const Block *block, Buffer *out)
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
    const bool joins_grid = concatenate && !block->shape.batch;
    const GridAxis *const grid = block_grid(header, block);
    for (size_t i = joins_grid ? 1 : 0; i < 2; i++)
        buffer_printf(out, ", %s from %.9g by %.9g", grid[i].name, grid[i].first, grid[i].step);
}

/* One array has one set of names, so blocks whose sizes merely happen to agree are refused. */
static Status check_meaning(const Header *header, const Block *block)
{
    if (!export.started) {
        describe(header, block, &first_meaning);
        if (content_is_rows(header->content))
            list_columns(&header->columns, &column_names);
        TRY(buffer_check(&column_names));
        return buffer_check(&first_meaning);
    }
    Buffer meaning = {0};
    describe(header, block, &meaning);
    Status status = buffer_check(&meaning);
    if (status == TB_OK && strcmp(buffer_text(&meaning), buffer_text(&first_meaning)) != 0)
        status = FAIL(TB_BAD_DATA,
                      "it has the %.400s, but the earlier blocks have the %.400s: export each "
                      "stream to a file of its own",
                      buffer_text(&meaning), buffer_text(&first_meaning));
    buffer_destroy(&meaning);
    return status;
}

static Status block(const Header *header, Block *block)
{
    if (field != FIELD_DATA)
        return TB_OK;
    failed += block->error != NULL;
    if (block->error)
        return export_add_missing(&export);
    TRY(check_meaning(header, block));
    Shape shape = {block->data.rank};
    memcpy(shape.size, block->data.shape, sizeof shape.size);
    return export_add(block->map.arena, &export, block->data.dtype, &shape, block->data.data);
}

static Status finish(Header *header)
{
    if (failed > 0 && export.stacked)
        WARN("%zu empty blocks are filled with NaN", failed);
    return export_finish(header->map.arena, &export, choice_name(FIELDS, field).text,
                         column_names.size > 0 ? buffer_text(&column_names) : NULL);
}

static Status close_file(Status outcome)
{
    buffer_destroy(&first_meaning);
    buffer_destroy(&column_names);
    return export_close(&export, outcome);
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
    .filter = {FILTER_SINK, READS_ALL, .sees_failures = true, .product = &path, .check = check,
               .start = start, .block = block, .finish = finish, .close = close_file}};
