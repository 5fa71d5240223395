/* A look-up table as a stream, and its use on a block of estimates. */
#pragma once

#include "lib/estimate/esprit/lookup_table.h"
#include "protocol/schema/block.h"

/* The ESPRIT method that made a header's estimates or table; fails if ESPRIT did not. */
MUST_CHECK Status lut_method(const Header *header, EspritMethod *method);

/* Turn a radar's header into that of the table, and fill its one block. */
void lut_encode_header(Header *header, const Lut *lut, EspritMethod method);
void lut_encode_block(Block *block, const Lut *lut);

MUST_CHECK Status lut_decode(Arena *arena, const Header *header, const Block *block, Lut *lut);

/* Fails unless both headers have the same radar, design, folding and method. */
MUST_CHECK Status lut_check_origin(const Header *table, const Header *estimates);

/* Correct the rows of a block of estimates, or flag them. */
MUST_CHECK Status lut_apply(const Lut *lut, const Header *header, Block *block);
