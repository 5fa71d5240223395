/* Opening a recording in whichever format it has. */
#pragma once

#include "lib/formats/recording.h"

/* What the user said about a file; zero where nothing. */
typedef struct {
    const char *format, *variable;
    Shape shape;
    Axes axes;
    size_t pulses;
    Paths paths;  /* all files, if there are several */
    bool by_rx;   /* each holds some of the receivers */
    bool from_ti; /* set on opening: the format is one of TI's */
} FileHints;

/* Open `path` as a source, unless source->input has a feed already, and complete hints->axes where
 * the format implies them. `radar` sizes the frames of raw samples, and its configuration stands in
 * for hints that were not given. */
MUST_CHECK Status format_open(Arena *arena, const char *path, const Radar *radar, FileHints *hints,
                              Source *source);
