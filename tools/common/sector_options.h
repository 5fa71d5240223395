/* The options that give a field of view, as tb-design and the searching estimators take them. */
#pragma once

#include "lib/cli/options.h"
#include "lib/cli/values.h"
#include "lib/design/design.h"
#include "protocol/schema/header.h"

/* Sectors as they were typed. The range of an angle that was left out is NaN. */
typedef struct {
    size_t count;
    Sector at[LIMIT_SECTORS];
} TypedSectors;

typedef struct {
    double theta[2], phi[2], azimuth[2], elevation[2];
    TypedSectors sectors;
} SectorOptions;

#define SECTOR_OPTIONS(given, what, theta_default, phi_default)                                    \
    {"theta", "A:B", what " in degrees from +z. Default: " theta_default ".",                      \
     .parse = parse_range, .target = (given)->theta},                                              \
        {"phi", "A:B",                                                                             \
         what                                                                                      \
         " in degrees from +x towards +y; it may cross 180, as in 170:-170. Default: " phi_default \
         ".",                                                                                      \
         .parse = parse_range, .target = (given)->phi},                                            \
        {"azimuth",                                                                                \
         "A:B",                                                                                    \
         what " in signed degrees from the boresight towards +x, in place of --theta and --phi.",  \
         .parse = parse_range,                                                                     \
         .target = (given)->azimuth,                                                               \
         .excludes = "theta|phi"},                                                                 \
        {"elevation",                                                                              \
         "A:B",                                                                                    \
         what " in signed degrees towards +y. 0:0 is the azimuth cut, which is the default for a " \
              "line array.",                                                                       \
         .parse = parse_range,                                                                     \
         .target = (given)->elevation,                                                             \
         .excludes = "theta|phi"},                                                                 \
    {                                                                                              \
        "sector", "REGION",                                                                        \
            "One of several sectors: azimuth=A:B,elevation=A:B or theta=A:B,phi=A:B. An angle "    \
            "that is left out has its whole span.",                                                \
            .parse = parse_sector, .target = &(given)->sectors, .repeats = true,                   \
            .excludes = "theta|phi|azimuth|elevation"                                              \
    }

#define SEARCH_OPTIONS(given)                                                                      \
    SECTOR_OPTIONS(given, "Where to search,", "the design's sectors, or 0:90",                     \
                   "the design's sectors, or the full circle")

/* These fit Option.parse. They add a REGION to TypedSectors, and REGION,db=LEVEL to Nulls. */
MUST_CHECK Status parse_sector(const char *text, void *sectors);
MUST_CHECK Status parse_null(const char *text, void *nulls);

/* Give an angle that was left out its whole span, and check the sector. On a radar whose `span` is
 * a line along x, a missing elevation is 0, for that is where its estimates lie. */
MUST_CHECK Status sector_complete(Sector *sector, Span span);

/* The field of view that the options give, or `otherwise` if they give none. If that is one sector
 * in the same angles, it also supplies the range of an option that was left out. */
MUST_CHECK Status view_from_options(const SectorOptions *given, const FieldOfView *otherwise,
                                    Span span, FieldOfView *view);

/* The field of view to search in a stream; warns if a line array is asked for two angles. */
MUST_CHECK Status search_view(const SectorOptions *given, const Header *header, FieldOfView *view);
