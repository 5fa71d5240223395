/* Warnings about a radar that is valid but probably not what its user meant. Each is a sentence, or
 * empty. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/radar.h"
#include "lib/radar/virtual_array.h"

/* Positions in metres or millimetres that were taken as wavelengths. */
Phrase advice_on_aperture(const Radar *radar);

/* The same where the aperture is believable, for positions whose unit nobody stated: at the radar's
 * frequency they make as good an array in metres, centimetres or millimetres. */
Phrase advice_on_unit(const Radar *radar);

/* A virtual line on a planar radar, for a sector whose targets need not lie in the line's plane. */
Phrase advice_on_virtual_line(const Radar *radar, const Virtual *array, const FieldOfView *view);

/* Waveforms that are not orthogonal or not of unit energy. */
Phrase advice_on_waveforms(const Radar *radar);

/* Whether an FMCW radar's settings look typed in GHz, MHz/us, ksps or us. */
Phrase advice_on_settings(const Radar *radar);
