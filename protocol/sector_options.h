/* --theta and --phi, as tb-design and the searching estimators take them. */
#pragma once

#include "lib/cli/options.h"
#include "lib/cli/values.h"
#include "lib/radar/sector.h"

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

/* A range that was not given is taken from `otherwise`. */
static inline Status sector_from_options(const SectorOptions *given, Sector otherwise,
                                         Sector *sector)
{
    return sector_create(option_given("theta") ? given->theta : otherwise.theta,
                         option_given("phi") ? given->phi : otherwise.phi, sector);
}
