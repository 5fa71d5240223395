/* The key radar.capture. */
#pragma once

#include "lib/radar/radar.h"
#include "protocol/frame/value.h"

/* `fields` are the radar's, whose other keys have been decoded. */
MUST_CHECK Status capture_decode(Arena *arena, const Value *fields, Radar *radar);
void capture_encode(Map *fields, const Radar *radar);
