#include "lib/design/pattern_coverage.h"

/* Degrees by which a table may fall short of a region, as rounded angles do. */
#define ROUNDING 1e-4

/* Rings nearer the zenith are sampled at least as finely in phi as the one with this sine. */
#define SMALLEST_RING 0.25

/* Only the noise of a very fine table asks for more, and it would ask for millions of points. */
#define WIDEST_ELEMENT 16

/* The table's own range of theta within the front hemisphere; a cut's has a sign. */
static void front_range(const Pattern *pattern, double theta[2])
{
    theta[0] = fmax(pattern->theta[0], -90);
    theta[1] = fmin(pattern->theta[pattern->size[0] - 1], 90);
}

Phrase coverage_name(const Pattern *pattern)
{
    double theta[2];
    front_range(pattern, theta);
    if (pattern_is_cut(pattern))
        return phrase("theta %g:%g at phi %g", theta[0], theta[1], pattern->phi[0]);
    const Sector covered = pattern_coverage(pattern).sector;
    if (covered.phi[1] - covered.phi[0] >= 360)
        return phrase("theta %g:%g", theta[0], theta[1]);
    return phrase("theta %g:%g and phi %g:%g", theta[0], theta[1], covered.phi[0], covered.phi[1]);
}

/* Append the parts of a patch that lie within a range of phi: none, one or two. */
static void keep_phi(Sector patch, const double phi[2], Region *kept)
{
    if (phi[1] - phi[0] >= 360) {
        kept->patches[kept->count++] = patch;
        return;
    }
    if (patch.phi[1] - patch.phi[0] >= 360) {
        kept->patches[kept->count++] =
            (Sector){.theta = {patch.theta[0], patch.theta[1]}, .phi = {phi[0], phi[1]}};
        return;
    }
    /* Only the last turn of the range that starts before the patch, and the next, can meet it. */
    const double first_turn = floor((patch.phi[0] - phi[0]) / 360);
    const bool is_line = patch.phi[0] == patch.phi[1];
    for (int turn = 0; turn < 2; turn++) {
        const double shift = 360 * (first_turn + turn);
        const double from = fmax(patch.phi[0], phi[0] + shift);
        const double to = fmin(patch.phi[1], phi[1] + shift);
        if (to - from > (is_line ? -ROUNDING : ROUNDING))
            kept->patches[kept->count++] =
                (Sector){.theta = {patch.theta[0], patch.theta[1]}, .phi = {from, fmax(from, to)}};
    }
}

/* A cut serves only a line, whose patches lie along it, on one side of the zenith or the other. */
static void keep_covered(const Pattern *pattern, Sector patch, Region *kept)
{
    double theta[2];
    front_range(pattern, theta);
    const bool behind =
        pattern_is_cut(pattern) && fabs(wrap_degrees(patch.phi[0] - pattern->phi[0])) > 90;
    patch.theta[0] = fmax(patch.theta[0], behind ? -theta[1] : theta[0]);
    patch.theta[1] = fmin(patch.theta[1], behind ? -theta[0] : theta[1]);
    if (patch.theta[0] > patch.theta[1])
        return;
    if (pattern_is_cut(pattern)) {
        kept->patches[kept->count++] = patch;
        return;
    }
    const Coverage coverage = pattern_coverage(pattern);
    keep_phi(patch, coverage.sector.phi, kept);
}

/* The edges of the two kinds of box cross at any angle, so a signed one is tried on a grid. */
static bool covers_signed(const Sector *covered, const Sector *patch)
{
    enum { STEPS = 32 };
    for (int i = 0; i <= STEPS; i++)
        for (int j = 0; j <= STEPS; j++)
            if (sector_distance(covered, sector_point(patch, (double)i / STEPS,
                                                      (double)j / STEPS)) > ROUNDING * DEGREE)
                return false;
    return sector_widest_theta(patch) < covered->theta[1] + ROUNDING;
}

/* Of a signed patch, keep the rings that reach into a cone around the zenith. The region's least
 * height then ends each ring at the cone. */
static Status keep_in_cone(const Pattern *pattern, Sector patch, Region *kept)
{
    const Sector covered = pattern_coverage(pattern).sector;
    if (covered.theta[0] > 0 || covered.phi[1] - covered.phi[0] < 360)
        return FAIL(
            TB_BAD_DATA,
            "the patterns cover only %s, and that cannot bound a sidelobe region in azimuth and "
            "elevation: give the sector in theta and phi",
            coverage_name(pattern).text);
    kept->least_height = fmax(kept->least_height, cos(covered.theta[1] * DEGREE));
    const double nearest = cos(clamp(0, patch.azimuth[0], patch.azimuth[1]) * DEGREE);
    const double highest = acos(fmin(kept->least_height / nearest, 1)) / DEGREE;
    patch.elevation[0] = fmax(patch.elevation[0], -highest);
    patch.elevation[1] = fmin(patch.elevation[1], highest);
    if (patch.elevation[0] < patch.elevation[1])
        kept->patches[kept->count++] = patch;
    return TB_OK;
}

static bool covers(const Pattern *pattern, const Sector *patch)
{
    double theta[2];
    front_range(pattern, theta);
    const Coverage coverage = pattern_coverage(pattern);
    if (coverage.is_cut) {
        const Box box = sector_box(patch);
        return asin(box.low[coverage.axis]) / DEGREE > theta[0] - ROUNDING &&
               asin(box.high[coverage.axis]) / DEGREE < theta[1] + ROUNDING;
    }
    if (patch->is_signed)
        return covers_signed(&coverage.sector, patch);
    if (patch->theta[0] < theta[0] - ROUNDING || patch->theta[1] > theta[1] + ROUNDING)
        return false;
    const double *const phi = coverage.sector.phi;
    const double apart = wrap_degrees(0.5 * (patch->phi[0] + patch->phi[1] - phi[0] - phi[1]));
    const double room = 0.5 * ((phi[1] - phi[0]) - (patch->phi[1] - patch->phi[0]));
    return phi[1] - phi[0] >= 360 || patch->theta[1] == 0 || fabs(apart) < room + ROUNDING;
}

Status coverage_check(const Pattern *pattern, const Region *region, const char *whose,
                      const char *what)
{
    for (size_t p = 0; pattern->values && p < region->count; p++)
        if (!covers(pattern, &region->patches[p]))
            return FAIL(TB_BAD_DATA,
                        "the patterns of the %s cover %s, which is not all of %s: narrow "
                        "it, or give tb-radar patterns for these directions",
                        whose, coverage_name(pattern).text, what);
    return TB_OK;
}

Status coverage_check_target(const Radar *radar, Angles target)
{
    const Angles at = angles_of(direction_of(target));
    const Sector point = {.theta = {at.theta, at.theta}, .phi = {at.phi, at.phi}};
    const Pattern *const patterns[] = {&radar->tx_hardware.pattern, &radar->rx_hardware.pattern};
    for (size_t side = 0; side < COUNT_OF(patterns); side++)
        if (patterns[side]->values && !covers(patterns[side], &point))
            return FAIL(TB_BAD_DATA,
                        "the target at %g,%g lies beyond the patterns of the %s, which cover %s: "
                        "move it, or give tb-radar patterns for that direction",
                        target.theta, target.phi, side ? "receivers" : "transmitters",
                        coverage_name(patterns[side]).text);
    return TB_OK;
}

Status coverage_clip(Arena *arena, const Pattern *pattern, Region *region, bool *lost)
{
    if (!pattern->values)
        return TB_OK;
    Region kept = {ARRAY(arena, Sector, 2 * region->count), 0, region->least_height};
    TRY(arena_check(arena));
    for (const Sector *patch = region->patches; patch < region->patches + region->count; patch++) {
        const bool whole = covers(pattern, patch);
        *lost |= !whole;
        if (!patch->is_signed)
            keep_covered(pattern, *patch, &kept);
        else if (whole)
            kept.patches[kept.count++] = *patch;
        else
            TRY(keep_in_cone(pattern, *patch, &kept));
    }
    *region = kept;
    return TB_OK;
}

/* The largest second derivative, by radians, of `count` elements at the middle of three knots. */
static double sharpest_bend(const double at[3], const Complex *middle, size_t step, size_t count)
{
    const double before = (at[1] - at[0]) * DEGREE, after = (at[2] - at[1]) * DEGREE;
    const Complex *const first = middle - step, *const last = middle + step;
    double most = 0;
    for (size_t m = 0; m < count; m++)
        most = fmax(most, norm2((last[m] - middle[m]) / after - (middle[m] - first[m]) / before));
    return 2 * sqrt(most) / (before + after);
}

/* By Bernstein's inequality a source of width D has |g''| <= (pi D)^2 max |g|. The largest bend
 * counts, not the mean, because a single narrow spike can be the highest sidelobe. */
static double width_of(const Spline *spline)
{
    if (!spline)
        return 0;
    const Pattern *const table = &spline->table;
    const size_t thetas = table->size[0], phis = table->size[1], count = spline->count;
    const size_t node = 4 * count, ring = phis * node;
    double bend = 0, strongest = 0;
    for (size_t point = 0; point < thetas * phis; point++) {
        const size_t i = point / phis, j = point % phis;
        const Complex *const values = spline->nodes + point * node;
        if (fabs(table->theta[i]) > 90)
            continue;
        for (size_t m = 0; m < count; m++)
            strongest = fmax(strongest, norm2(values[m]));
        /* A ground plane ends a pattern at the horizon, and that step bends nothing in front. */
        if (i > 0 && i + 1 < thetas && table->theta[i - 1] >= -90 && table->theta[i + 1] <= 90)
            bend = fmax(bend, sharpest_bend(table->theta + i - 1, values, ring, count));
        const double radius = fmax(sin(table->theta[i] * DEGREE), SMALLEST_RING);
        if (j > 0 && j + 1 < phis)
            bend =
                fmax(bend, sharpest_bend(table->phi + j - 1, values, node, count) / square(radius));
    }
    return strongest > 0 ? fmin(sqrt(bend / sqrt(strongest)) / PI, WIDEST_ELEMENT) : 0;
}

double element_width(const Antennas *antennas)
{
    const Antennas *const parts = antennas->parts;
    return parts ? width_of(parts[0].spline) + width_of(parts[1].spline)
                 : width_of(antennas->spline);
}
