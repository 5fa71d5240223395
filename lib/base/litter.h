/* What must not be left behind if the process is ended by a signal. */
#pragma once

#include <sys/types.h>

/* Paths to remove. The caller keeps each string alive, and forgets it by the same pointer.
 * Eight are kept at a time; a further one is not. */
void litter_add(const char *path);
void litter_forget(const char *path);

/* A process group to kill; 0 for none. */
void litter_set_group(pid_t group);

/* Safe in a signal handler. */
void litter_remove_all(void);
