/* The header's "radar", "design" and "fold". The encoders point at their arguments' memory.
 * radar_encode keeps keys that it does not know; the other two replace the whole map. */
#pragma once

#include "lib/design/request.h"
#include "protocol/schema/header.h"

#define PHASE_SIGNS "minus|plus"

MUST_CHECK Status radar_decode(Arena *arena, const Value *fields, Radar *radar);
/* The oldest version whose readers would not misread this radar. radar_encode states it. */
size_t radar_format_version(const Radar *radar);
void radar_encode(Header *header, const Radar *radar);

MUST_CHECK Status design_decode(Arena *arena, const Value *fields, const Radar *radar,
                                Design *design);

/* Transmit weights go in "radar", not here. */
void design_encode(Header *header, const Design *design, const Outcome *outcome);

/* The bits of a design's phases; 0 if its weights are free, or if there is no design. */
MUST_CHECK Status phase_bits_decode(const Header *header, size_t *bits);

/* The summary's columns, and their values in a header with a design; NaN where there is none. */
extern const Names SUMMARY_COLUMNS;
MUST_CHECK Status summary_decode(const Header *header, double *values);

MUST_CHECK Status fold_decode(Arena *arena, const Value *fields, const Radar *radar,
                              Folding *folding, FoldOptions *options);
void fold_encode(Header *header, const Folding *folding, const FoldOptions *options);
