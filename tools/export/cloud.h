/* Estimates with ranges as the points of a cloud. */
#pragma once

#include "lib/formats/cloud/ply_pcd.h"
#include "protocol/schema/block.h"

enum { MOST_POINT_VALUES = 9 };

/* Zero it and create its file. It must stay where it is. */
typedef struct {
    CloudFile file;
    const char *names[MOST_POINT_VALUES];
} Cloud;

/* For each stream. The first settles which values a point has. */
MUST_CHECK Status cloud_start(Cloud *cloud, const Header *header);
MUST_CHECK Status cloud_add_block(Cloud *cloud, const Header *header, Block *block);
