/* A receiver's DC offset: a constant that is added to all its samples. If it is common to the
 * receivers, no recording tells it from a steady source at boresight. */
#pragma once

#include "lib/radar/response.h"
#include "lib/signal/clean/sample_checks.h"

/* *offset [channels] = each channel's mean, if those are nearly equal and more than chance; or else
 * NULL. Only snapshots without range bins are judged. */
MUST_CHECK Status offset_find(Arena *arena, const Cube *cube, Complex32 **offset);

/* Subtract each channel's mean. A block too short for that is a bad one. */
MUST_CHECK Status offset_remove(const Cube *cube);

/* Whether offset [channels] looks like a source in this direction. */
MUST_CHECK Status offset_mimics(Arena *scratch, const Response *response, const Complex *offset,
                                Direction direction, bool *mimics);
