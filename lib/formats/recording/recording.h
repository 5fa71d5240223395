/* A source cut into blocks, with its axes put in the order of the stream. */
#pragma once

#include "lib/formats/array/reorder_axes.h"
#include "lib/formats/array/slab_reader.h"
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

/* Where an axis is listed; axes->count if it is not. */
size_t axes_find(const Axes *axes, Axis axis);

/* Fails unless so many files can hold equal shares of the receivers. */
MUST_CHECK Status axes_check_share(size_t receivers, size_t files);

typedef struct {
    Source *source;
    Axis role[LIMIT_AXES];   /* of each axis of the source */
    size_t size[AXIS_KINDS]; /* in a full block; 1 for an axis that the file lacks */
    bool has_range, has_samples;
    size_t channels; /* those that the file keeps apart: coded samples have only receivers */
    size_t turns;    /* items of the source's pulse axis that make one pulse */
    size_t cut_axis, cut_length;
    SlabReader slab_reader;
} Recording;

/* Check the source's shape against the radar. With `pulses` > 0 the pulse axis is cut into blocks
 * of so many, the last of which may be shorter. Destroy the recording even if this fails. */
MUST_CHECK Status recording_create(Source *source, Axes axes, const Radar *radar, size_t pulses,
                                   Recording *recording);

/* The pulses of the block that a cut makes. */
size_t recording_pulses(const Recording *recording, const Cut *cut);

/* A cut whose chirps of int16 samples only have to change places. */
typedef struct {
    const char *numbers;
    size_t samples, bytes;    /* of a chirp, and of them all */
    Stride axis[AXIS_SAMPLE]; /* in the block's order */
} Chirps;

/* Whether a cut that has been fetched is of that kind. */
bool recording_as_chirps(const Recording *recording, const Cut *cut, Chirps *chirps);

/* So many rows of the block, from `first` on. */
void chirps_widen(const Chirps *chirps, size_t first, size_t count, Complex32 *out);

/* The whole block, [range, channels, pulses, sample]. Several threads may do this at once. */
MUST_CHECK Status recording_convert(Arena *arena, const Recording *recording, Cut cut,
                                    Complex32 **block);

/* Safe on a zeroed recording. The source stays open. */
void recording_destroy(Recording *recording);
