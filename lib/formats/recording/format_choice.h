/* Opening a recording in whichever format it has. */
#pragma once

#include "lib/formats/recording/file_hints.h"

/* Open `path` as a source, unless source->input has a feed already, and complete hints->axes where
 * the format implies them. `radar` sizes the frames of raw samples, and its configuration stands in
 * for hints that were not given. */
MUST_CHECK Status format_open(Arena *arena, const char *path, const Radar *radar, FileHints *hints,
                              Source *source);
