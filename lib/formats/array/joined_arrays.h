/* One source made of several: of a real and an imaginary part, or side by side along an axis. The
 * parts last as long as the arena, and are closed with the whole. */
#pragma once

#include "lib/formats/array/array_source.h"

/* Give a zeroed source `count` zeroed parts. Open them, and then call one of the other two. */
MUST_CHECK Status joined_create(Arena *arena, size_t count, Source *whole, Source **parts);

/* Two real parts of one shape are I and Q. */
MUST_CHECK Status joined_as_pair(Source *whole);

/* Two parts or more follow one another along `axis`, in the order of storage, and agree on the
 * others. */
MUST_CHECK Status joined_along(Arena *arena, size_t axis, Source *whole);
