/* The keys of the header's "radar" that need format version 2: heights, patterns and coupling. */
#pragma once

#include "lib/radar/radar.h"
#include "protocol/frame/tensor.h"

/* The positions must have been decoded. Patterns point into the frame. */
MUST_CHECK Status hardware_decode(Arena *arena, const Value *fields, Radar *radar);
void hardware_encode(Map *fields, const Radar *radar);
