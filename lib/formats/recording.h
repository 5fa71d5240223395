/* A source cut into blocks, with its axes put in the order of the stream. */
#pragma once

#include "lib/formats/cutter.h"
#include "lib/radar/radar.h"

/* In the order in which a block has them. */
#define AXIS_NAMES "block|range|channel|waveform|rx|pulse|sample|iq"

typedef enum {
    AXIS_BLOCK,
    AXIS_RANGE,
    AXIS_CHANNEL,
    AXIS_WAVEFORM,
    AXIS_RX,
    AXIS_PULSE,
    AXIS_SAMPLE,
    AXIS_IQ,
    AXIS_KINDS
} Axis;

typedef struct {
    size_t count;
    Axis at[LIMIT_AXES];
    bool chirps; /* the pulse axis, named "chirp", also runs through the transmitters' turns */
    bool time;   /* or, named "time", through those and the samples of each chirp */
} Axes;

/* Axes, from names between commas. Fits Option.parse. */
MUST_CHECK Status parse_axes(const char *text, void *axes);
bool axes_have(const Axes *axes, Axis axis);

typedef struct {
    Source *source;
    Axis role[LIMIT_AXES];   /* of each axis of the source */
    size_t size[AXIS_KINDS]; /* in a full block; 1 for an axis that the file lacks */
    bool has_range, has_samples;
    size_t channels; /* those that the file keeps apart: coded samples have only receivers */
    size_t turns;    /* items of the source's pulse axis that make one pulse */
    size_t cut_axis, cut_length;
    Cutter cutter;
} Recording;

/* Check the source's shape against the radar. With `pulses` > 0 the pulse axis is cut into blocks
 * of so many, the last of which may be shorter. Destroy the recording even if this fails. */
MUST_CHECK Status recording_create(Source *source, Axes axes, const Radar *radar, size_t pulses,
                                   Recording *recording);

/* The next block, [range, channels, *pulses, sample], or NULL after the last. */
MUST_CHECK Status recording_next(Arena *arena, Recording *recording, Complex32 **block,
                                 size_t *pulses);

/* Safe on a zeroed recording. The source stays open. */
void recording_destroy(Recording *recording);
