/* Curves from the tables of tb-score, tb-crb and tb-bias, in a panel for theta and one for phi. */
#pragma once

#include "protocol/schema/block.h"
#include "tools/plot/figure.h"
#include "tools/plot/picture.h"

/* Give an empty figure its title and panels. */
void table_begin(Picture picture, Figure *figure);

MUST_CHECK Status table_add(Picture picture, const Header *header, Block *block, Figure *figure);
void table_finish(Picture picture, Figure *figure);
