#include "tools/common/sector_options.h"

#include <string.h>

#include "lib/cli/report.h"

#define REGION_FORM "azimuth=A:B,elevation=A:B or theta=A:B,phi=A:B"

/* Each pair has its angle of the rings first. */
#define REGION_KEYS "theta|phi|elevation|azimuth|db"
enum { KEY_THETA, KEY_PHI, KEY_ELEVATION, KEY_AZIMUTH, KEY_LEVEL, KEYS };

/* Read NAME=A:B or NAME=A between commas. What is not named stays NaN, and no name may come twice.
 */
static bool take_ranges(const char *text, double ranges[KEYS][2])
{
    for (size_t key = 0; key < KEYS; key++)
        ranges[key][0] = ranges[key][1] = NAN;
    do {
        const size_t length = strcspn(text, "=");
        const int key = choice_index(REGION_KEYS, text, length);
        text += length;
        if (key < 0 || !isnan(ranges[key][0]) || *text++ != '=' ||
            !take_number(&text, &ranges[key][0]))
            return false;
        ranges[key][1] = ranges[key][0];
        if (*text == ':' && key != KEY_LEVEL) {
            text++;
            if (!take_number(&text, &ranges[key][1]))
                return false;
        }
    } while (*text++ == ',');
    return text[-1] == '\0';
}

/* False unless the text names one pair of angles, or one of a pair. *level is NaN if it has none.
 */
static bool take_region(const char *text, Sector *sector, double *level)
{
    double ranges[KEYS][2];
    if (!take_ranges(text, ranges))
        return false;
    const bool spherical = !isnan(ranges[KEY_THETA][0]) || !isnan(ranges[KEY_PHI][0]);
    const bool is_signed = !isnan(ranges[KEY_ELEVATION][0]) || !isnan(ranges[KEY_AZIMUTH][0]);
    const double *const ring = ranges[is_signed ? KEY_ELEVATION : KEY_THETA];
    const double *const arc = ranges[is_signed ? KEY_AZIMUTH : KEY_PHI];
    *sector = (Sector){.ring = {ring[0], ring[1]}, .arc = {arc[0], arc[1]}, is_signed};
    *level = ranges[KEY_LEVEL][0];
    return spherical != is_signed;
}

static Status check_typed(Sector sector)
{
    return sector_complete(&sector, SPAN_PLANE);
}

Status parse_sector(const char *text, void *sectors)
{
    TypedSectors *const list = sectors;
    Sector sector;
    double level;
    if (!take_region(text, &sector, &level) || !isnan(level))
        return value_expected(text, REGION_FORM);
    if (list->count == LIMIT_SECTORS)
        return FAIL(TB_BAD_USAGE,
                    "more than %zu sectors were given: join some that lie close together",
                    LIMIT_SECTORS);
    list->at[list->count++] = sector;
    return check_typed(sector);
}

Status parse_null(const char *text, void *nulls)
{
    Nulls *const list = nulls;
    Null null;
    if (!take_region(text, &null.sector, &null.level_db) || isnan(null.level_db))
        return value_expected(text, "REGION,db=LEVEL, as in azimuth=30:35,elevation=-5:5,db=-40");
    if (fabs(null.level_db) > MOST_SIDELOBE_DB)
        return FAIL(TB_BAD_USAGE, "in \"%s\" the level must lie within -%d:%d dB", text,
                    MOST_SIDELOBE_DB, MOST_SIDELOBE_DB);
    if (list->count == LIMIT_NULLS)
        return FAIL(TB_BAD_USAGE,
                    "more than %zu nulls were given: join some that lie close together",
                    LIMIT_NULLS);
    list->at[list->count++] = null;
    return check_typed(null.sector);
}

Status sector_complete(Sector *sector, Span span)
{
    Sector whole = sector->is_signed ? SIGNED_HEMISPHERE : HEMISPHERE;
    if (sector->is_signed && span == SPAN_X)
        whole.elevation[0] = whole.elevation[1] = 0;
    const double *const ring = isnan(sector->ring[0]) ? whole.ring : sector->ring;
    const double *const arc = isnan(sector->arc[0]) ? whole.arc : sector->arc;
    return sector->is_signed ? sector_create_signed(arc, ring, sector)
                             : sector_create(ring, arc, sector);
}

/* The one sector of --theta and --phi, or of --azimuth and --elevation. */
static Sector typed_sector(const SectorOptions *given, const FieldOfView *otherwise)
{
    const bool is_signed = option_given("azimuth|elevation");
    Sector sector = {.ring = {NAN, NAN}, .arc = {NAN, NAN}, is_signed};
    if (otherwise->count == 1 && otherwise->sectors[0].is_signed == is_signed)
        sector = otherwise->sectors[0];
    if (option_given("theta|elevation"))
        memcpy(sector.ring, is_signed ? given->elevation : given->theta, sizeof sector.ring);
    if (option_given("phi|azimuth"))
        memcpy(sector.arc, is_signed ? given->azimuth : given->phi, sizeof sector.arc);
    return sector;
}

Status view_from_options(const SectorOptions *given, const FieldOfView *otherwise, Span span,
                         FieldOfView *view)
{
    TypedSectors typed = given->sectors;
    if (option_given("theta|phi|azimuth|elevation"))
        typed = (TypedSectors){1, {typed_sector(given, otherwise)}};
    *view = typed.count > 0 ? (FieldOfView){0} : *otherwise;
    for (size_t i = 0; i < typed.count; i++) {
        TRY(sector_complete(&typed.at[i], span));
        TRY(view_add(view, typed.at[i]));
    }
    return TB_OK;
}

Status search_view(const SectorOptions *given, const Header *header, FieldOfView *view)
{
    const Span span = radar_span(&header->radar);
    const bool wide_phi = option_given("phi") && given->phi[0] != given->phi[1];
    const bool wide_elevation =
        option_given("elevation") && given->elevation[0] != given->elevation[1];
    if ((span_is_axis(span) && wide_phi) || (span == SPAN_X && wide_elevation))
        WARN("a line array tells one angle, not two: the sector only limits %c, and the other "
             "cosine is given as 0",
             span == SPAN_X ? 'u' : 'v');
    const FieldOfView otherwise = header_view(header);
    return view_from_options(given, &otherwise, span, view);
}
