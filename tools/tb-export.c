#include <string.h>

#include "lib/formats/export.h"
#include "lib/linalg/matrix.h"
#include "protocol/filter/tool.h"

#define FIELDS "data|weights|waveforms|tx|rx|codes|tx_patterns|rx_patterns|tx_coupling|rx_coupling"

enum {
    DATA,
    WEIGHTS,
    WAVEFORMS,
    TX,
    RX,
    CODES,
    TX_PATTERNS,
    RX_PATTERNS,
    TX_COUPLING,
    RX_COUPLING
};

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
     "coupling is [port, element].",
     .choice = &field},
    {"concatenate", NULL,
     "Join blocks along their first axis, for rows or cells that vary in number.",
     .flag = &concatenate},
    {0}};

static Status check(void)
{
    if (field != DATA)
        TRY(option_refuse("concatenate", "except on --field data"));
    return export_open(path, field == DATA && !concatenate, &export);
}

static Status add_matrix(Arena *arena, DType dtype, size_t rows, size_t columns, const void *values)
{
    return export_add(arena, &export, dtype, &(Shape){2, {rows, columns}}, values);
}

static Status add_waveforms(Arena *arena, Radar *radar)
{
    if (radar_is_fmcw(radar))
        return FAIL(TB_BAD_DATA,
                    "an FMCW radar sends chirps in turn, weighted by conj(E): use --field weights");
    TRY(radar_fix_waveforms(arena, radar));
    if (field == CODES)
        return add_matrix(arena, DTYPE_C16, radar->waveforms, radar->samples, radar->codes);
    Complex *const sent = ARRAY(arena, Complex, radar->tx.count * radar->samples);
    TRY(arena_check(arena));
    multiply(conjugated(view(radar->weights, radar->tx.count, radar->waveforms)), radar->codes,
             radar->samples, sent);
    return add_matrix(arena, DTYPE_C16, radar->tx.count, radar->samples, sent);
}

static Status add_positions(Arena *arena, Array array, bool none)
{
    const size_t axes = array.z ? 3 : 2, rows = none ? 0 : array.count;
    double *const positions = ARRAY(arena, double, array.count *axes);
    TRY(arena_check(arena));
    for (size_t i = 0; i < rows * axes; i++)
        positions[i] = array_coordinate(array, i / axes, i % axes);
    return add_matrix(arena, DTYPE_F8, rows, axes, positions);
}

static Status add_hardware(Arena *arena, const Hardware *hardware, size_t count, bool coupling)
{
    const Pattern *const pattern = &hardware->pattern;
    if (coupling ? !hardware->coupling : !pattern->values)
        return FAIL(TB_BAD_DATA, "the radar has no %s: see %s", choice_name(FIELDS, field).text,
                    coupling ? "tb-calibrate" : "tb-radar");
    if (coupling)
        return add_matrix(arena, DTYPE_C16, count, count, hardware->coupling);
    const Shape shape = {3, {count, pattern->size[0], pattern->size[1]}};
    return export_add(arena, &export, pattern->dtype, &shape, pattern->values);
}

static Status start(Header *header)
{
    Arena *const arena = header->map.arena;
    Radar *const radar = &header->radar;
    if (field == DATA)
        return TB_OK;
    if (!header->has_radar || export.started)
        return FAIL(TB_BAD_DATA, "this field needs exactly one stream, with a radar");
    if (field == TX || field == RX)
        return add_positions(arena, field == TX ? radar->tx : radar->rx,
                             field == TX && radar->passive);
    if (field == TX_PATTERNS || field == TX_COUPLING)
        return add_hardware(arena, &radar->tx_hardware, radar->tx.count, field == TX_COUPLING);
    if (field == RX_PATTERNS || field == RX_COUPLING)
        return add_hardware(arena, &radar->rx_hardware, radar->rx.count, field == RX_COUPLING);
    if (field != WEIGHTS)
        return add_waveforms(arena, radar);
    if (header->has_design && header->design.side == SIDE_RECEIVE)
        return add_matrix(arena, DTYPE_C16, radar_channels(radar),
                          virtual_count(&header->design.array), header->design.weights);
    return add_matrix(arena, DTYPE_C16, radar->tx.count, radar->waveforms, radar->weights);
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
    if (field != DATA)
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
