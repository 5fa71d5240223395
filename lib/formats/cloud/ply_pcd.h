/* Points with named values, as binary .ply or .pcd, in single precision. */
#pragma once

#include "lib/io/output.h"

typedef enum { CLOUD_PLY, CLOUD_PCD } CloudFormat;

typedef struct {
    CloudFormat format;
    size_t width;             /* values of a point */
    const char *const *names; /* [width]; viewers need x, y and z first */
    uint64_t count;
    Output spool; /* of the points, as their number stands before them */
} CloudFile;

/* By the ending of a file's name; false if that is no cloud's. */
bool cloud_format_of(const char *path, CloudFormat *format);

/* Set the width and the names before the first point. Destroy it even if this fails. */
MUST_CHECK Status cloud_create(CloudFormat format, CloudFile *cloud);
MUST_CHECK Status cloud_add(CloudFile *cloud, const float *points, size_t count);
MUST_CHECK Status cloud_write(const CloudFile *cloud, Output *output);
void cloud_destroy(CloudFile *cloud);
