/* What the user said about a recording; zero where nothing. */
#pragma once

#include "lib/formats/recording/recording.h"

typedef struct {
    const char *format, *variable;
    Shape shape;
    Axes axes;
    size_t pulses;
    Paths paths; /* all files */
    bool by_rx;  /* each holds some of the receivers */
    bool join_stated;
    bool from_ti; /* set on opening: the format is one of TI's */
} FileHints;
