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

/* size_t[2]: whole numbers FROM:TO, or one for both. */
MUST_CHECK Status parse_bins(const char *text, void *bins);

/* size_t[2]: I/N with 1 <= I <= N. */
MUST_CHECK Status parse_shard(const char *text, void *shard);

/* Shape: A,B,... or AxBx... */
MUST_CHECK Status parse_shape(const char *text, void *shape);

/* What other parsers are made of. */

/* Read one decimal number and move past it. A minus pasted from a document counts too. */
bool take_number(const char **text, double *number);
/* How many numbers `text` consists of, between any of `separators`; 0 if not 1 to `most`. */
size_t split_numbers(const char *text, const char *separators, double *numbers, size_t most);
/* The same for at most LIMIT_AXES whole numbers from `least` on. */
size_t split_counts(const char *text, const char *separators, double least, size_t *counts,
                    size_t most);
/* Fails with: "TEXT" is not FORM. */
MUST_CHECK Status value_expected(const char *text, const char *form);
