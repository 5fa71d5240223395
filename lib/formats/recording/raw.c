#include "lib/formats/recording/raw.h"

#include <inttypes.h>
#include <string.h>

#include "lib/kernels/kernels.h"

typedef struct {
    RawFormat format;
    size_t next_gap;
    uint64_t done;  /* bytes of samples so far */
    int16_t *chirp; /* four lanes: a copy of one */
} RawState;

bool raw_type_parse(const char *name, DType *dtype)
{
    static const char *const parts = "f32|f64|i8|i16|i32|u8|u16|u32";
    static const DType types[] = {{DTYPE_FLOAT, 4},    {DTYPE_FLOAT, 8},   {DTYPE_SIGNED, 1},
                                  {DTYPE_SIGNED, 2},   {DTYPE_SIGNED, 4},  {DTYPE_UNSIGNED, 1},
                                  {DTYPE_UNSIGNED, 2}, {DTYPE_UNSIGNED, 4}};
    if (name[0] != 'c' && name[0] != 'r')
        return false;
    const size_t length = strcspn(name + 1, "_");
    const int part = choice_index(parts, name + 1, length);
    const char *const order = name + 1 + length;
    if (part < 0 || (*order && strcmp(order, "_le") != 0 && strcmp(order, "_be") != 0))
        return false;
    *dtype = types[part];
    dtype->is_complex = name[0] == 'c';
    dtype->big_endian = strcmp(order, "_be") == 0 && dtype->part_size > 1;
    return true;
}

static Status read_between_gaps(Source *source, char *out, size_t size, size_t *got)
{
    RawState *const state = source->format;
    const RawFormat *const format = &state->format;
    *got = 0;
    for (size_t more = 1; *got < size && more > 0; *got += more, state->done += more) {
        for (;
             state->next_gap < format->gap_count && format->gaps[state->next_gap].at <= state->done;
             state->next_gap++)
            TRY(input_seek(&source->input,
                           source->input.position + format->gaps[state->next_gap].size));
        const size_t until_gap = state->next_gap < format->gap_count
                                     ? format->gaps[state->next_gap].at - state->done
                                     : SIZE_MAX;
        TRY(input_read(&source->input, out + *got, size_min(size - *got, until_gap), &more));
    }
    return TB_OK;
}

/* Four lanes send each sample as the I of four receivers, then their Q. */
static void untangle_four_lanes(int16_t *values, size_t size, size_t samples, int16_t *chirp)
{
    for (; size > 0; values += 8 * samples, size -= 8 * samples * sizeof *values) {
        memcpy(chirp, values, 8 * samples * sizeof *values);
        for (size_t rx = 0; rx < 4; rx++)
            for (size_t l = 0; l < samples; l++) {
                values[2 * (rx * samples + l)] = chirp[8 * l + rx];
                values[2 * (rx * samples + l) + 1] = chirp[8 * l + 4 + rx];
            }
    }
}

static Status not_whole(const Source *source, uint64_t size, size_t frame)
{
    return FAIL(TB_BAD_DATA,
                "%s holds %" PRIu64 " bytes of samples, which is no whole number of frames of %zu "
                "bytes (shape %s): check --shape and --format, or whether the capture lost packets",
                source->input.name, size, frame,
                phrase_shape(source->shape + 1, source->rank - 1).text);
}

/* Two lanes send I0 I1 Q0 Q1, which is put right while each piece is still in the cache. */
static Status read_pieces(Source *source, char *out, size_t size, size_t *got)
{
    enum { PIECE_BYTES = 256 << 10, FOUR_WORDS = 8 };
    const RawState *const state = source->format;
    *got = 0;
    for (size_t more = PIECE_BYTES; *got < size && more == PIECE_BYTES; *got += more) {
        const size_t piece = size_min(PIECE_BYTES, size - *got);
        TRY(source->anywhere ? input_read(&source->input, out + *got, piece, &more)
                             : read_between_gaps(source, out + *got, piece, &more));
        if (state->format.lanes == 2)
            kernels->swap_middles(out + *got, more / FOUR_WORDS);
    }
    return TB_OK;
}

/* Frames are read in order, which is all that a pipe allows, unless the file is a plain one. */
static Status read_frames(Source *source, Slab *slab, void *out)
{
    RawState *const state = source->format;
    const size_t frame = source_span(source, 1, source->rank) * dtype_size(source->dtype);
    size_t *const count = &slab->size[0];
    size_t got;
    const bool whole_frames =
        memcmp(slab->size + 1, source->shape + 1, (source->rank - 1) * sizeof *slab->size) == 0;
    const uint64_t start = slab->start[0] * frame;
    if (!whole_frames || (!source->anywhere && start + source->dropped != state->done))
        return FAIL(TB_BAD_USAGE, "raw samples can be cut only along their slowest axis");
    if (source->anywhere)
        TRY(input_seek(&source->input, start));
    TRY(read_pieces(source, out, *count * frame, &got));
    /* A live feed stops wherever it happens to be. */
    source->dropped += source->input.feed ? got % frame : 0;
    got -= source->input.feed ? got % frame : 0;
    if (got % frame != 0 || (got < *count * frame && source->shape[0] != UNBOUNDED))
        return not_whole(source, source->anywhere ? start + got : state->done, frame);
    *count = got / frame;
    if (state->format.lanes == 4)
        untangle_four_lanes(out, got, source->shape[source->rank - 1], state->chirp);
    return TB_OK;
}

static Status check_lanes(const RawFormat *format, const Shape *frame)
{
    const size_t last = frame->rank ? frame->size[frame->rank - 1] : 1;
    if (format->lanes == 2 && last % 2 != 0)
        return FAIL(TB_BAD_USAGE, "two lanes carry samples in pairs, but a chirp has %zu", last);
    if (format->lanes == 4 && (frame->rank < 2 || frame->size[frame->rank - 2] % 4 != 0))
        return FAIL(TB_BAD_USAGE, "four lanes carry four receivers, which must be the axis before "
                                  "the samples");
    if (format->channels > 1 && last != format->channels)
        return FAIL(
            TB_BAD_DATA,
            "the file interleaves %zu channels, but the last axis of a frame has %zu: check "
            "the radar and --axes",
            format->channels, last);
    return TB_OK;
}

Status raw_open(Arena *arena, const RawFormat *format, const Shape *frame, Source *source)
{
    if (frame->rank >= LIMIT_AXES)
        return FAIL(TB_BAD_USAGE, "a frame has at most %zu axes", LIMIT_AXES - 1);
    TRY(check_lanes(format, frame));
    source->dtype = format->dtype;
    source->channels = format->channels;
    source->rank = frame->rank + 1;
    source->shape[0] = UNBOUNDED;
    memcpy(source->shape + 1, frame->size, frame->rank * sizeof *frame->size);
    const size_t bytes =
        size_product(source_span(source, 1, source->rank), dtype_size(source->dtype));
    if (bytes > LIMIT_BLOCK_BYTES)
        return FAIL(TB_BAD_USAGE, "a frame of shape %s exceeds the limit of %zu bytes",
                    phrase_shape(frame->size, frame->rank).text, LIMIT_BLOCK_BYTES);
    const size_t spare = format->lanes == 4 ? 8 * frame->size[frame->rank - 1] : 0;
    const RawState state = {*format, .chirp = ARRAY(arena, int16_t, spare)};
    source->format = COPY(arena, RawState, &state, 1);
    source->read = read_frames;
    if (format->dtype.kind == DTYPE_UNSIGNED) /* converters put zero mid-way */
        source->zero = ldexp(1, 8 * (int)format->dtype.part_size - 1) - 0.5;
    TRY(arena_check(arena));
    if (!source->input.seekable && source->input.size == 0)
        return TB_OK;
    uint64_t size = source->input.size;
    for (size_t i = 0; i <= format->gap_count; i++) {
        const uint64_t skipped = i < format->gap_count ? format->gaps[i].size : format->trailing;
        if (skipped > size)
            return FAIL(TB_BAD_DATA, "%s is shorter than the bytes to skip in it",
                        source->input.name);
        size -= skipped;
    }
    source->shape[0] = size / bytes;
    source->anywhere = source->input.seekable && format->gap_count == 0 && format->lanes != 4 &&
                       source->input.position == 0;
    return size % bytes == 0 ? TB_OK : not_whole(source, size, bytes);
}
