/* Doubts about a radar that is valid but probably not what its user meant. Each is a sentence for
 * a warning, or empty. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/radar.h"

/* Positions in metres or millimetres that were taken as wavelengths. */
Phrase advice_on_aperture(const Radar *radar);

/* Waveforms that are not orthogonal or not of unit energy. */
Phrase advice_on_waveforms(const Radar *radar);
