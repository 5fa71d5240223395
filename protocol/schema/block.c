#include "protocol/schema/block.h"

#include <string.h>

#include "lib/kernels/kernels.h"

#define ANY SIZE_MAX

const GridAxis *block_grid(const Header *header, const Block *block)
{
    return header->grid[0].name ? header->grid : block->grid;
}

static void add_axis(Tensor *tensor, const char *name, size_t size)
{
    tensor->axes[tensor->rank] = name;
    tensor->shape[tensor->rank++] = size;
}

static void add_signal_axes(Tensor *tensor, const Header *header, SignalShape shape)
{
    const Radar *const radar = &header->radar;
    const Virtual *const array = &header->folding.array;
    const bool folded = header->content == CONTENT_FOLDED;
    if (folded && array->shape == VIRTUAL_URA) {
        add_axis(tensor, "vx", array->size[0]);
        add_axis(tensor, "vy", array->size[1]);
    } else if (folded) {
        add_axis(tensor, "virtual", virtual_count(array));
    } else if (header->content == CONTENT_SNAPSHOTS || radar_is_fmcw(radar)) {
        add_axis(tensor, "waveform", radar->waveforms);
    }
    add_axis(tensor, "rx", folded ? header->folding.receivers : radar->rx.count);
    add_axis(tensor, "pulse", shape.pulses);
    if (header->content == CONTENT_SAMPLES)
        add_axis(tensor, "sample", shape.samples);
}

/* The axes of a block's data, with the sizes that the header does not fix taken from `shape`. */
static Tensor layout_of(const Header *header, const Block *block, SignalShape shape)
{
    const GridAxis *const grid = block_grid(header, block);
    Tensor tensor = {.dtype = content_is_signal(header->content) ? DTYPE_C8 : DTYPE_F8};
    if (shape.batch)
        add_axis(&tensor, shape.batch, shape.entries);
    if (content_is_signal(header->content)) {
        add_signal_axes(&tensor, header, shape);
    } else if (content_is_rows(header->content)) {
        add_axis(&tensor, "row", shape.rows);
        add_axis(&tensor, "column", header->columns.count);
    } else {
        for (size_t i = 0; i < 2; i++)
            add_axis(&tensor, grid[i].name ? grid[i].name : "none", grid[i].count);
        if (header->content == CONTENT_LUT)
            add_axis(&tensor, "component", 2);
    }
    return tensor;
}

static Status mismatch(const Tensor *data, const Tensor *wanted)
{
    Phrase sizes = {""};
    for (size_t i = 0; i < wanted->rank; i++)
        sizes = phrase("%s%s%s %s", sizes.text, i ? ", " : "", wanted->axes[i],
                       wanted->shape[i] == ANY ? "any" : phrase("%zu", wanted->shape[i]).text);
    return FAIL(TB_BAD_DATA, "its data are %s of shape %s as %s, but the header calls for %s [%s]",
                dtype_name(data->dtype), phrase_shape(data->shape, data->rank).text,
                phrase_list(data->axes, data->rank, ",").text,
                wanted->dtype.is_complex ? "complex" : "real", sizes.text);
}

static Status check_data(const Header *header, Block *block)
{
    const Tensor *const data = &block->data;
    const Content content = header->content;
    const bool may_batch =
        content == CONTENT_SNAPSHOTS || content == CONTENT_FOLDED || content == CONTENT_SPECTRUM;
    const bool batched =
        may_batch && data->rank > (content == CONTENT_SPECTRUM ? 2 : 0) &&
        (strcmp(data->axes[0], "range") == 0 || strcmp(data->axes[0], "cell") == 0);
    const size_t chirp = radar_is_fmcw(&header->radar) ? header->radar.samples : 0;
    const Tensor wanted = layout_of(
        header, block,
        (SignalShape){batched ? data->axes[0] : NULL, ANY, ANY, ANY, chirp ? chirp : ANY});
    bool fits = wanted.rank == data->rank && wanted.dtype.is_complex == data->dtype.is_complex;
    for (size_t i = 0; fits && i < data->rank; i++)
        fits = strcmp(wanted.axes[i], data->axes[i]) == 0 &&
               (wanted.shape[i] == ANY || wanted.shape[i] == data->shape[i]);
    if (!fits)
        return mismatch(data, &wanted);
    SignalShape *const shape = &block->shape;
    *shape = (SignalShape){batched ? data->axes[0] : NULL, batched ? data->shape[0] : 1, 1, 1, 1};
    if (!content_is_signal(content))
        return TB_OK;
    const size_t pulse_axis = data->rank - (content == CONTENT_SAMPLES ? 2 : 1);
    for (size_t i = batched; i < pulse_axis; i++)
        shape->rows *= data->shape[i];
    shape->pulses = data->shape[pulse_axis];
    shape->samples = content == CONTENT_SAMPLES ? data->shape[pulse_axis + 1] : 1;
    if (shape->pulses == 0 || shape->pulses > LIMIT_PULSES || shape->samples == 0 ||
        shape->samples > LIMIT_SAMPLES)
        return FAIL(TB_BAD_DATA, "it has %zu pulses of %zu samples, but each must be 1 to %zu",
                    shape->pulses, shape->samples, LIMIT_PULSES);
    return TB_OK;
}

static Status decode_cells(Arena *arena, const Header *header, Block *block)
{
    if (header->cell_columns.count == 0)
        return TB_OK;
    size_t shape[2] = {0, header->cell_columns.count};
    TRY(fields_required(&block->map.value, "cells"));
    TRY(field_reals(arena, &block->map.value, "cells", shape, &block->cells));
    if (shape[0] != block->shape.entries)
        return FAIL(TB_BAD_DATA, "\"cells\" has %zu rows, but the data %zu entries", shape[0],
                    block->shape.entries);
    return TB_OK;
}

Status block_decode(Arena *arena, const Header *header, const Value *frame, Block *block)
{
    *block = (Block){.map = map_from(arena, frame)};
    const Value *const index = value_get(frame, "index"), *const error = value_get(frame, "error");
    if (header->content == CONTENT_RADAR)
        return FAIL(TB_BAD_DATA, "a stream whose content is \"radar\" has no blocks");
    if (!index || !value_to_count(index, &block->index))
        return FAIL(TB_BAD_DATA, "\"index\" must be a whole number");
    TRY(tensor_decode(arena, value_get(frame, "data"), &block->data));
    if (!error) {
        if (header->content == CONTENT_SPECTRUM && !header->grid[0].name)
            TRY(status_at(grid_decode(arena, value_get(frame, "grid"), block->grid), "grid"));
        TRY(check_data(header, block));
        return decode_cells(arena, header, block);
    }
    block->error = value_to_text(arena, error);
    TRY(arena_check(arena));
    if (!block->error || tensor_count(&block->data) != 0)
        return FAIL(TB_BAD_DATA, "\"error\" must be text, and goes with empty data");
    return TB_OK;
}

void block_set_index(Block *block, uint64_t index)
{
    block->index = index;
    map_set(&block->map, "index", value_count(index));
}

Block block_create(Arena *arena, uint64_t index)
{
    Block block = {.map = map_from(arena, NULL), .shape = {.entries = 1}};
    map_set(&block.map, "kind", value_text("block"));
    block_set_index(&block, index);
    return block;
}

void block_set_data(Block *block, const Tensor *tensor)
{
    block->data = *tensor;
    block->deferred = (SampleRows){0};
    map_set(&block->map, "data", tensor_encode(block->map.arena, tensor));
}

void block_set_rows(Block *block, const double *rows, size_t count, size_t columns)
{
    block_set_data(block, &(Tensor){DTYPE_F8, 2, {count, columns}, {"row", "column"}, rows});
}

void block_set_grid(Block *block, const GridAxis grid[2])
{
    memcpy(block->grid, grid, sizeof block->grid);
    grid_encode(&block->map, grid);
}

void block_set_cells(Block *block, const double *cells, size_t entries, size_t columns)
{
    block->cells = cells;
    map_set(&block->map, "cells",
            matrix_encode(block->map.arena, DTYPE_F8, "entry", entries, "column", columns, cells));
}

void block_set_signal(Block *block, const Header *header, SignalShape shape, DType dtype,
                      const void *data)
{
    Tensor tensor = layout_of(header, block, shape);
    tensor.dtype = dtype;
    tensor.data = data;
    block_set_data(block, &tensor);
}

void block_frame_fail(Map *frame, const Tensor *empty, const char *reason)
{
    map_set(frame, "data", tensor_encode(frame->arena, empty));
    map_remove(frame, "cells");
    map_remove(frame, "cell_flags");
    if (reason)
        map_set(frame, "error", value_printable(frame->arena, reason));
}

void block_set_failed(Block *block, const Header *header, const char *reason)
{
    block->data = layout_of(header, block, (SignalShape){0});
    block->data.shape[0] = 0;
    block->cells = NULL;
    block_frame_fail(&block->map, &block->data, reason);
    const Value *const error = value_get(&block->map.value, "error");
    if (reason && error)
        block->error = error->via.str.ptr; /* which ends in a NUL, as it is our own copy */
}

Status signal_check(const Tensor *signal)
{
    const size_t count = tensor_count(signal), size = dtype_size(signal->dtype);
    bool finite = true, nonzero = false;
    if (dtype_equal(signal->dtype, DTYPE_C8)) {
        kernels->inspect32(signal->data, 2 * count, &finite, &nonzero);
    } else {
        /* Wider numbers must lie within the range of complex64, as their products are squared. */
        Complex32 narrow[256];
        for (size_t done = 0; finite && done < count; done += COUNT_OF(narrow)) {
            const size_t run = size_min(COUNT_OF(narrow), count - done);
            bool some;
            dtype_to_complex32(signal->dtype, (const char *)signal->data + done * size, run,
                               narrow);
            kernels->inspect32(narrow, 2 * run, &finite, &some);
            nonzero |= some;
        }
    }
    if (!finite)
        return FAIL(TB_BAD_BLOCK, "the samples hold NaN or Inf, or exceed 3e38");
    if (!nonzero && count > 0)
        return FAIL(TB_BAD_BLOCK, "the samples are all zero");
    return TB_OK;
}

const void *block_signal32(Block *block)
{
    Tensor *const data = &block->data;
    if (block->deferred.make) {
        Complex32 *const made = ARRAY(block->map.arena, Complex32, tensor_count(data));
        if (made)
            block->deferred.make(block->deferred.data, 0, block->shape.rows * block->shape.pulses,
                                 made);
        block->deferred = (SampleRows){0};
        data->data = made;
    }
    if (dtype_equal(data->dtype, DTYPE_C8))
        return data->data;
    Complex32 *const narrow = ARRAY(block->map.arena, Complex32, tensor_count(data));
    if (narrow)
        dtype_to_complex32(data->dtype, data->data, tensor_count(data), narrow);
    return narrow;
}

static const char *entry_bytes(const Block *block, size_t entry)
{
    const size_t size = block->shape.rows * block->shape.pulses * dtype_size(block->data.dtype);
    return (const char *)block->data.data + entry * size;
}

void block_entry(const Block *block, size_t entry, Complex *out)
{
    dtype_to_complex(block->data.dtype, entry_bytes(block, entry),
                     block->shape.rows * block->shape.pulses, out);
}

void block_entry_turned(const Block *block, size_t entry, Complex *out)
{
    const size_t rows = block->shape.rows, pulses = block->shape.pulses;
    const DType dtype = block->data.dtype;
    const char *from = entry_bytes(block, entry);
    if (dtype_equal(dtype, DTYPE_C8)) {
        kernels->turn_and_widen(from, rows, pulses, out);
        return;
    }
    for (size_t row = 0; row < rows; row++)
        for (size_t q = 0; q < pulses; q++, from += dtype_size(dtype))
            dtype_to_complex(dtype, from, 1, &out[q * rows + row]);
}
