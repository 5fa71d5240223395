#include <string.h>

#include "lib/formats/export.h"
#include "lib/linalg/matrix.h"
#include "protocol/filter/tool.h"

#define FIELDS "data|weights|waveforms|tx|rx|codes"

enum { DATA, WEIGHTS, WAVEFORMS, TX, RX, CODES };

static const char *path;
static int field;
static bool concatenate;
static Export export = {.output = {.descriptor = -1}};
static size_t failed;

static const Option options[] = {
    {"file", "FILE", "A .npy, or a .mat whose variable is named after the field.", .text = &path,
     .operand = true, .required = true},
    {"field", FIELDS,
     "data is the blocks, stacked on a first axis. weights is E; waveforms is the signal that each "
     "antenna must send, [element, sample]; codes are the orthogonal waveforms behind it; tx and "
     "rx are positions in wavelengths.",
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

static Status start(Header *header)
{
    Arena *const arena = header->map.arena;
    Radar *const radar = &header->radar;
    if (field == DATA)
        return TB_OK;
    if (!header->has_radar || export.started)
        return FAIL(TB_BAD_DATA, "this field needs exactly one stream, with a radar");
    if (field == TX || field == RX) {
        const Array array = field == TX ? radar->tx : radar->rx;
        return add_matrix(arena, DTYPE_F8, field == TX && radar->passive ? 0 : array.count, 2,
                          array.xy);
    }
    if (field != WEIGHTS)
        return add_waveforms(arena, radar);
    if (header->has_design && header->design.side == SIDE_RECEIVE)
        return add_matrix(arena, DTYPE_C16, radar_channels(radar),
                          virtual_count(&header->design.array), header->design.weights);
    return add_matrix(arena, DTYPE_C16, radar->tx.count, radar->waveforms, radar->weights);
}

static Status block(const Header *header, Block *block)
{
    (void)header;
    if (field != DATA)
        return TB_OK;
    failed += block->error != NULL;
    if (block->error)
        return export_add_missing(&export);
    Shape shape = {block->data.rank};
    memcpy(shape.size, block->data.shape, sizeof shape.size);
    return export_add(block->map.arena, &export, block->data.dtype, &shape, block->data.data);
}

static Status finish(Header *header)
{
    Buffer columns = {0};
    const bool named = field == DATA && content_is_rows(header->content);
    for (size_t i = 0; named && i < header->columns.count; i++)
        buffer_printf(&columns, "%s%s", i ? "," : "", header->columns.at[i]);
    if (failed > 0 && export.stacked)
        WARN("%zu empty blocks are filled with NaN", failed);
    const Status status = export_finish(header->map.arena, &export, choice_name(FIELDS, field).text,
                                        named ? buffer_text(&columns) : NULL);
    buffer_destroy(&columns);
    return status;
}

static Status close_file(Status outcome)
{
    return export_close(&export, outcome);
}

const Tool tb_export = {
    .command =
        {"tb-export", "Write tensors to a NumPy or MATLAB file",
         "The file appears only if the whole run succeeds; otherwise an existing one stays as it "
         "was. A .mat of estimates or a table also has their names in the variable columns.",
         .reads = "any stream.", .writes = "the file.",
         .example = "tb-radar --grid 2x2 | tb-export signals.mat --field waveforms",
         .options = {options}},
    .filter = {FILTER_SINK, READS_ALL, .sees_failures = true, .product = &path, .check = check,
               .start = start, .block = block, .finish = finish, .close = close_file}};
