/* What carries a stream's bytes, in one direction. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/base/status.h"

typedef struct Transport Transport;

struct Transport {
    /* Wait for some bytes; *got is 0 at the end. */
    Status (*read)(Transport *transport, void *bytes, size_t size, size_t *got);
    Status (*write)(Transport *transport, const void *bytes, size_t size);

    /* Finish, or give up if `outcome` is a failure; free the transport; return the final outcome.
     */
    Status (*close)(Transport *transport, Status outcome);

    /* Whether `read` would return at once; and what to poll for that, or -1. */
    bool (*ready)(Transport *transport);
    int descriptor;

    bool terminal;
    uint64_t size; /* of a regular file that is read; else 0 */
};
