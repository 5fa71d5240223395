/* The temporary files and child processes to remove if a signal ends the process. */
#pragma once

#include <sys/types.h>

/* Paths to remove. The caller keeps each string alive, and forgets it by the same pointer.
 * Eight are kept at a time; a further one is not. */
void cleanup_add(const char *path);
void cleanup_forget(const char *path);

/* A process group to kill; 0 for none. */
void cleanup_set_group(pid_t group);

/* Safe in a signal handler. */
void cleanup_run(void);
