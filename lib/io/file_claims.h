/* Keeps this process's outputs off its inputs. A file is known by its device and inode, so no name
 * or link hides it, and whichever of the two claims on it comes second fails. input_open and
 * output_open make the claims; nothing else need do so, except to be refused sooner. */
#pragma once

#include <sys/stat.h>

#include "lib/base/status.h"

typedef enum { CLAIM_READ, CLAIM_WRITE } ClaimKind;

/* A claim lasts as long as the process. Pipes and terminals store nothing, and always pass. `name`
 * is for the message. */
MUST_CHECK Status claim_file(const struct stat *facts, ClaimKind kind, const char *name);

/* The same by path; one that does not exist passes. */
MUST_CHECK Status claim_path(const char *path, ClaimKind kind);
