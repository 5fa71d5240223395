/* Starts a child process. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "lib/base/status.h"

/* Start argv[0], found on the PATH, with the given standard input, output and error, and with the
 * signals that the tools ignore back at their defaults. With `own_group` it leads a process group.
 */
MUST_CHECK Status process_spawn(const char *const *argv, const int descriptors[3], bool own_group,
                                pid_t *child);
