/* Files that describe themselves, one or several, as one source. Several continue one another along
 * the blocks, or else the pulses; or with by_rx each holds some of the receivers. Both functions
 * complete hints->axes. */
#pragma once

#include "lib/formats/array/array_file.h"
#include "lib/formats/recording/file_hints.h"

MUST_CHECK Status series_of_arrays(Arena *arena, Container container, const Radar *radar,
                                   FileHints *hints, Source *source);
MUST_CHECK Status series_of_sigmf(Arena *arena, const Radar *radar, FileHints *hints,
                                  Source *source);
