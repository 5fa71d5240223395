/* Range walk across the aperture. Off the zenith a target is nearer to one end of the array than to
 * the other, by a part of a range bin. So it lies on another slope of the bin in each channel,
 * which tapers its response. A second target close beside it would do the same. */
#pragma once

#include "lib/radar/response.h"

/* taper [channels], of mean 1, from the magnitudes of the signal of one target at `at`; `bin` is in
 * wavelengths. *found is false unless it is much of what sets those magnitudes apart, or all of it
 * beside `noise`, the energy of that in the signal if it is known. */
MUST_CHECK Status range_walk_taper(Arena *scratch, const Response *response, Direction at,
                                   double bin, const Complex *signal, double noise, double *taper,
                                   bool *found);

/* About the most of a target's energy that its taper holds, under a window, with what the bin
 * leaves unknown of the wavefront. */
double range_walk_share(const Response *response, Direction at, double bin);
