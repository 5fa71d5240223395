/* The header's key "fold". The encoder points at its arguments' memory, and replaces the whole map.
 */
#pragma once

#include "protocol/schema/header.h"

MUST_CHECK Status fold_decode(Arena *arena, const Value *fields, const Radar *radar,
                              Folding *folding, FoldOptions *options);
void fold_encode(Header *header, const Folding *folding, const FoldOptions *options);
