/* tb-calibrate's fits to a sweep, and what the user is told of them. */
#pragma once

#include "tools/calibrate/collector.h"

/* Prepare the sweep. Fails if its directions cannot be those of the blocks. */
MUST_CHECK Status fitting_start(Collector *collector, const Response *response);

/* gains [channels] */
MUST_CHECK Status fitting_gains(Collector *collector, const Response *response, Complex *gains);

/* The header's radar with the fitted coupling, which lives in the collector's arena. */
MUST_CHECK Status fitting_coupling(Collector *collector, const Header *header,
                                   const Response *response, Radar *fitted);
