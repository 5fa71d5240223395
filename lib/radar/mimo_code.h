/* The MIMO codes TDM, Hadamard and DDMA, by which the transmitters of an FMCW radar share the
 * chirps of a loop: chirp v sends column v of E. */
#pragma once

#include "lib/radar/radar.h"

/* Set the radar's code and its E. For DDMA a loop has so many `chirps`, or if that is 0 as many as
 * there are transmitters; a Hadamard code has the next power of two. */
MUST_CHECK Status code_apply(Arena *arena, Code code, size_t chirps, Radar *radar);

/* Whether the rows of E are orthogonal and of one length, so that the antennas can be told apart
 * again, each with the same white noise. */
bool code_is_orthogonal(const Radar *radar);

/* For such a code: out [tx, size] = what each antenna alone would have given of in [chirps, size].
 * The noise keeps its variance. */
void code_undo(const Radar *radar, const Complex *in, size_t size, Complex *out);
