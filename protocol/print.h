/* Which rows each kind of stream becomes as text. */
#pragma once

#include "protocol/block.h"
#include "protocol/rows.h"

/* Zero it, then set the format and any of the three choices. */
typedef struct {
    Rows rows;
    bool boresight;                 /* azimuth and elevation in place of theta and phi */
    bool xyz;                       /* add each estimate's position */
    bool header_only;               /* each header as a line of JSON, and no rows */
    size_t theta, phi, u, v, range; /* columns of the estimates */
} Printer;

MUST_CHECK Status print_header(Printer *printer, const Header *header, Buffer *out);
MUST_CHECK Status print_block(Printer *printer, const Header *header, Block *block, Buffer *out);
void print_finish(Printer *printer, Buffer *out);
