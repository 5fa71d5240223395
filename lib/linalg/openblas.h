/* Bounds OpenBLAS's threads and memory. Each call into it takes a work buffer of 128 MiB
 * from a table, maps a new one if none is free, and retries that for ever if it fails. So buffers
 * are mapped ahead, while there is known to be room, and no more calls run at once than there are.
 */
#pragma once

#include "lib/base/status.h"

/* TB_NO_MEMORY if there is no buffer, and no room for one. */
MUST_CHECK Status openblas_reserve(void);

/* Around each call, once openblas_reserve has succeeded. */
void openblas_enter(void);
void openblas_leave(void);
