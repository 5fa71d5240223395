/* The blocks of an importer that has started, and what looks wrong in them. */
#pragma once

#include "tools/import/importer.h"

/* A filter's `produce` and `complete`. The first does only what must go in order. */
MUST_CHECK Status blocks_next(Importer *importer, const Header *header, Block *block, bool *done);
MUST_CHECK Status blocks_complete(Importer *importer, const Header *header, Block *block);

/* Once all blocks are complete. */
void blocks_report(const Importer *importer);
