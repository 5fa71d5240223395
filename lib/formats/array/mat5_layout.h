/* Where the numbers lie in a MATLAB file of v5 to v7. matio does not tell, and its own reads of a
 * part of an array seek for each number and, for a matrix, start at the wrong column. */
#pragma once

#include "lib/formats/array/array_source.h"

/* matio reads a file that was cut short without a word, so this adds up its variables' lengths. */
MUST_CHECK Status mat5_check_length(Input *input, bool big_endian);

/* Point the source, which has the shape and the complexity of the numeric variable `name`, at its
 * numbers, and give it the type in which they are stored. *found is false, and the source as it
 * was, if they are compressed or their two parts differ in type. */
MUST_CHECK Status mat5_locate(Source *source, bool big_endian, const char *name, bool *found);
