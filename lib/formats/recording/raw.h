/* Bare samples with no header: raw I/Q, the data of SigMF, and TI's DCA1000 captures. */
#pragma once

#include "lib/formats/array/array_source.h"

/* Bytes that are no samples, in front of the data byte `at`. */
typedef struct {
    uint64_t at, size;
} Gap;

typedef struct {
    DType dtype;
    unsigned lanes;  /* of a DCA1000: 2 or 4; 0 for plain I then Q */
    size_t channels; /* that the file says it interleaves; 0 if it does not say */
    size_t gap_count;
    const Gap *gaps; /* in order */
    uint64_t trailing;
    double rate; /* of samples, as the file says; or 0 */
} RawFormat;

/* SigMF's names, such as cf32_le, ci16_be, cu8 or ri16_le; without a byte order, little-endian. */
bool raw_type_parse(const char *name, DType *dtype);

/* Make source->input, which is open, a run of frames of the given shape: the source gets one more
 * axis in front. Fails, with both sizes, if a file holds no whole number of them. */
MUST_CHECK Status raw_open(Arena *arena, const RawFormat *format, const Shape *frame,
                           Source *source);
