/* Which of a board's antennas are in use, how it is mounted, and what its configuration says. */
#pragma once

#include "lib/formats/ti/ti_config.h"

/* Antennas by their rows in the positions, from 0; all in their own order if count is 0. */
enum { MOST_ORDERED = 256 };
typedef struct {
    size_t count;
    size_t at[MOST_ORDERED];
} AntennaOrder;

/* AntennaOrder: I,J,... Fits Option.parse. */
MUST_CHECK Status parse_order(const char *text, void *order);

/* Read the configuration of `board`, which may be NULL, and take from it whatever the radar and the
 * orders do not have yet. */
MUST_CHECK Status board_configure(const char *path, const char *board, TiConfig *config,
                                  Radar *radar, AntennaOrder orders[2]);

/* Keep the transmitters and receivers of the orders. Multiply x and y by scale[0] and scale[1]. */
MUST_CHECK Status board_arrange(Arena *arena, const AntennaOrder orders[2], const double scale[2],
                                Radar *radar);

/* Give a radar that has its code the configuration's factors of the channels. */
MUST_CHECK Status board_compensate(Arena *arena, const TiConfig *config,
                                   const AntennaOrder orders[2], Radar *radar);
