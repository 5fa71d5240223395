/* The frame that repeats in a file of raw samples, from the radar and what the user said. */
#pragma once

#include "lib/formats/recording/file_hints.h"
#include "lib/formats/recording/raw.h"

/* hints->axes get one in front that counts the frames: `block`, or the pulses themselves if they
 * are slowest and no shape bounds them. */
MUST_CHECK Status raw_frame_of(const Radar *radar, const RawFormat *raw, FileHints *hints,
                               Shape *frame);

/* A file that tells how many channels it interleaves has them on its fastest axis, and only them.
 */
MUST_CHECK Status raw_frame_check_channels(const char *path, size_t channels, const Axes *axes,
                                           const Shape *frame);

/* Find the frame's rx axis. Fails unless its receivers can be shared evenly among so many files. */
MUST_CHECK Status raw_frame_share(const Axes *axes, const Shape *frame, size_t files, size_t *axis);
