/* What a stream says about the entries of a batch: their range bins, and after detection more. */
#pragma once

#include "lib/radar/near_field.h"
#include "lib/signal/detect/range_doppler.h"
#include "protocol/schema/block.h"

/* Declare range_bin and, if the radar tells the size of a bin, range_m. */
void range_columns_declare(Header *header, const Radar *radar);

/* The cells of `count` bins from `first` on: [count, *width]. Check the arena. */
double *range_cells(Arena *arena, const Radar *radar, size_t first, size_t count, size_t *width);

/* Declare the range's columns, doppler_bin, velocity_mps if the radar tells it, and snr_db. */
void detection_columns_declare(Header *header, const Radar *radar);

/* Replace a block's range bins, as the header `input` describes them, by the cells found in them.
 */
MUST_CHECK Status detection_cells_encode(const Header *input, const Detection *found, size_t count,
                                         Block *block);

/* Make the block the range-Doppler map [ranges, pulses] of detector_map, in dB and in order. */
MUST_CHECK Status range_doppler_encode(const Header *input, const Header *output, const double *map,
                                       Block *block);

/* Where a stream's cells tell their range, as far as the near field goes. */
typedef struct {
    NearField near_field;
    size_t column, width; /* NO_COLUMN if they do not */
} Ranging;

Ranging ranging_of(const Header *header);

/* The range of an entry in metres; 0 if it is not known. */
double ranging_at(const Ranging *ranging, const Block *block, size_t entry);

/* The range bin of an entry, in a block that the header `input` describes. */
double range_bin_of(const Header *input, const Block *block, size_t entry);

/* Take from the block the flags [entries] that a detector gave its cells. */
MUST_CHECK Status cell_flags_take(Block *block, const double **flags);
