/* Several fields in one .npz file. */
#pragma once

#include "lib/formats/array/npz_write.h"
#include "tools/export/blocks.h"

/* Add those of a radar's fields whose bits are set. With `optional`, one that it lacks is left out.
 */
MUST_CHECK Status bundle_add_fields(NpzWriter *writer, Header *header, unsigned fields,
                                    bool optional);

/* Add a stack in a spool as data, and the names of its columns. */
MUST_CHECK Status bundle_add_stack(Arena *scratch, NpzWriter *writer, Stack *stack);
