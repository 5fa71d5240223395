/* What a detected peak holds: its range and Doppler between the bins, and its snapshot, freed of
 * its neighbours' sidelobes. */
#pragma once

#include "lib/signal/detect/receiver_levels.h"

/* A block as the detector saw it. */
typedef struct {
    const Detector *detector;
    const void *signal; /* complex64 [ranges, channels, pulses], which needs no alignment */
    const double *map;
    size_t ranges;
    ReceiverLevels levels; /* that the map was weighted by */
} Frame;

/* Set each detection's fine range and Doppler, and take snapshots [count, channels] there. The
 * chirps of a loop still have the phase that the motion puts between them. */
MUST_CHECK Status cells_measure(Arena *scratch, const Frame *frame, Detection *found, size_t count,
                                Complex *snapshots);

/* Take that phase out of snapshot [channels], for a Doppler in bins that may exceed the span. */
void cell_align(const Detector *detector, double doppler, Complex *snapshot);

/* Transmitters that chirp in another pattern than the radar says copy a target to even fractions of
 * the Doppler span. Whether two measured cells look like such copies. */
bool cells_are_copies(const Detector *detector, const Detection *a, const Detection *b);
