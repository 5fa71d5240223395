/* From range bins to the peaks that are targets: the Doppler FFT, CFAR, and no sidelobes. */
#pragma once

#include "lib/radar/radar.h"
#include "lib/signal/detect/cfar.h"
#include "lib/signal/fft.h"

typedef struct {
    size_t waveforms, receivers, pulses;
    bool take_turns; /* the waveforms are sent one after another */
    Fft fft;
    Cfar cfar;
    size_t sidelobe_reach; /* coded pulses leak this many bins in range, */
    double sidelobe_level; /* at up to this share of their power */
    /* The range FFT of FMCW, if its window is known; else `samples` is 0. */
    Window window;
    size_t samples;
    /* By bins apart in range and Doppler: the most that leaks, as amplitude. */
    const double *leakage[2];
    /* The share of this block's chirps that are holes, whose sidelobes lie everywhere. */
    double lost;
} Detector;

typedef struct {
    size_t range; /* the entry of the block */
    long doppler; /* from -pulses / 2 */
    double power, noise, threshold;
    double fine_range, fine_doppler; /* the same between the bins, once cells_measure has run */
    unsigned flags;
} Detection;

/* `window` is that of the range FFT, or NULL if it is not known. Destroy the detector before its
 * arena. */
MUST_CHECK Status detector_create(Arena *arena, const Radar *radar, size_t pulses,
                                  const Window *window, const CfarOptions *options,
                                  Detector *detector);
void detector_destroy(Detector *detector);

/* Take out of signal [rows, pulses] what does not move. */
void detector_remove_static(const Detector *detector, size_t rows, Complex32 *signal);

/* map [ranges, pulses], by rising FFT bin: the power summed over the channels of complex64
 * signal [ranges, channels, pulses], which needs no alignment. weights [receivers] may be NULL. */
MUST_CHECK Status detector_map(Arena *scratch, const Detector *detector, const void *signal,
                               size_t ranges, const double *weights, double *map);

/* The peaks of the map that pass the CFAR test and are no sidelobes, by range and then Doppler.
 * *found [*count] lives in the arena. */
MUST_CHECK Status detector_find(Arena *arena, const Detector *detector, const double *map,
                                size_t ranges, Detection **found, size_t *count);

/* The most that the windows let one peak add to the root of another's power. */
double detector_leak(const Detector *detector, const Detection *from, const Detection *to);
