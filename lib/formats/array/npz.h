/* NumPy's .npz: a zip archive of .npy files, stored or deflated. */
#pragma once

#include "lib/formats/array/array_source.h"

/* Open the array `variable` of source->input, which is open; with NULL, its only one. A deflated
 * array can only be read forwards. */
MUST_CHECK Status npz_open(Arena *arena, const char *variable, Source *source);
