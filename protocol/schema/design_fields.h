/* The header's key "design". The encoder points at its arguments' memory, and replaces the whole
 * map. */
#pragma once

#include "lib/design/request.h"
#include "protocol/schema/header.h"

MUST_CHECK Status virtual_decode(const Value *fields, Virtual *array);
Value virtual_encode(Arena *arena, const Virtual *array);

MUST_CHECK Status design_decode(Arena *arena, const Value *fields, const Radar *radar,
                                Design *design);

/* Transmit weights go in "radar", not here. */
void design_encode(Header *header, const Design *design, const Outcome *outcome);

/* The bits of a design's phases; 0 if its weights are free, or if there is no design. */
MUST_CHECK Status phase_bits_decode(const Header *header, size_t *bits);

/* The summary's columns, and their values in a header with a design; NaN where there is none. */
Names summary_columns(const Design *design);
MUST_CHECK Status summary_decode(const Header *header, double *values);
