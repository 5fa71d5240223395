/* --theta and --phi, as tb-design and the searching estimators take them. */
#pragma once

#include "lib/cli/options.h"
#include "lib/cli/values.h"
#include "protocol/schema/header.h"

typedef struct {
    double theta[2], phi[2];
} SectorOptions;

#define SECTOR_OPTIONS(sector, what, theta_default, phi_default)                                   \
    {"theta", "A:B", what " in degrees from +z. Default: " theta_default ".",                      \
     .parse = parse_range, .target = (sector)->theta},                                             \
    {                                                                                              \
        "phi", "A:B",                                                                              \
            what " in degrees from +x towards +y; it may cross 180, as in 170:-170. "              \
                 "Default: " phi_default ".",                                                      \
            .parse = parse_range, .target = (sector)->phi                                          \
    }

#define SEARCH_OPTIONS(sector)                                                                     \
    SECTOR_OPTIONS(sector, "Where to search,", "the design's sector, or 0:90",                     \
                   "the design's sector, or the full circle")

/* A range that was not given is taken from `otherwise`. */
MUST_CHECK Status sector_from_options(const SectorOptions *given, Sector otherwise, Sector *sector);

/* The sector to search in a stream; warns if a line array is asked for two angles. */
MUST_CHECK Status search_sector(const SectorOptions *given, const Header *header, Sector *sector);
