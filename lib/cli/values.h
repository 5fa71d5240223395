/* Parsers for the values of options. All fail with TB_BAD_USAGE. Those that take a `void *` fit
 * Option.parse, and their comments name the type that it points to. */
#pragma once

#include "lib/base/dtype.h"

/* The largest count that an option takes: exact in a double, and in a table's `block` column. */
#define LARGEST_COUNT 1e15

MUST_CHECK Status parse_bounded(const char *text, double min, double max, double *number);
MUST_CHECK Status parse_count(const char *text, double min, double max, size_t *count);

/* double[2]: FROM:TO, or one number for both. */
MUST_CHECK Status parse_range(const char *text, void *range);

/* double[2]: A,B, or one number for both; neither may be negative. */
MUST_CHECK Status parse_pair(const char *text, void *pair);

/* size_t[2]: AxB, or A for Ax1. */
MUST_CHECK Status parse_size(const char *text, void *size);

/* size_t[2]: whole numbers FROM:TO, or one for both. */
MUST_CHECK Status parse_bins(const char *text, void *bins);

/* size_t[2]: I/N with 1 <= I <= N. */
MUST_CHECK Status parse_shard(const char *text, void *shard);

/* Shape: A,B,... or AxBx... */
MUST_CHECK Status parse_shape(const char *text, void *shape);

/* Sweep: DB, FROM:TO, FROM:STEP:TO or inf. */
MUST_CHECK Status parse_sweep(const char *text, void *sweep);

/* Targets: appends THETA,PHI[,power=DB][,range=BIN][,doppler=BIN]. */
MUST_CHECK Status parse_target(const char *text, void *targets);

/* size_t: auto, which is TARGETS_AUTO, or a count. */
MUST_CHECK Status parse_target_count(const char *text, void *count);

/* Virtual: sets the shape and size from ura:AxB, l:AxB, cross:AxB or ula:N. */
MUST_CHECK Status parse_virtual(const char *text, void *array);
