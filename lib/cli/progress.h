/* How far a long run has come, on standard error if that is a terminal. A short run shows nothing.
 */
#pragma once

#include <stdbool.h>

/* Zero it. One thread at a time may use it. */
typedef struct {
    double started, due;
    bool shown;
} Progress;

/* Cheap enough for every block. A total of 0 is not known, and shows nothing. */
void progress_note(Progress *progress, double blocks, double total);

/* Take the line away. */
void progress_end(Progress *progress);
