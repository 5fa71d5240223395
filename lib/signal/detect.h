/* From range bins to detected cells: the Doppler FFT, CFAR on the peaks of the map, and each
 * cell's snapshot with the Doppler phase between time-division transmitters taken out. */
#pragma once

#include "lib/radar/radar.h"
#include "lib/signal/cfar.h"
#include "lib/signal/fft.h"

typedef struct {
    size_t waveforms, receivers, pulses;
    bool take_turns; /* the waveforms are sent one after another */
    Fft fft;
    Cfar cfar;
    size_t sidelobe_reach; /* coded pulses leak this many bins in range, */
    double sidelobe_level; /* at up to this share of their power */
} Detector;

typedef struct {
    size_t range;
    long doppler; /* from -pulses / 2 */
    double power, noise;
} Detection;

MUST_CHECK Status detector_create(Arena *arena, const Radar *radar, size_t pulses,
                                  const CfarOptions *options, Detector *detector);
void detector_destroy(Detector *detector);

/* map [ranges, pulses], by rising FFT bin: the power summed over the channels of complex64
 * signal [ranges, channels, pulses], which needs no alignment. */
MUST_CHECK Status detector_map(Arena *scratch, const Detector *detector, const void *signal,
                               size_t ranges, double *map);

/* The peaks of the map that pass the CFAR test, by range and then Doppler. */
MUST_CHECK Status detector_find(Arena *arena, Detector *detector, const double *map, size_t ranges,
                                Detection **found, size_t *count);

/* snapshot [channels], taken at the Doppler between bins where the peak really is. */
MUST_CHECK Status detector_snapshot(Arena *scratch, const Detector *detector, const void *signal,
                                    const double *map, const Detection *detection,
                                    Complex32 *snapshot);
