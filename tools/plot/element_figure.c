#include "tools/plot/element_figure.h"

#include "lib/radar/direction_grid.h"

enum { PHI_POINTS = 361, THETA_POINTS = 91, CUT_POINTS = 361 };

/* The level is drawn down to so many dB below its top. */
#define DEPTH_DB 40

static const char *const labels[] = {"level (dB)", "phase at the antenna (degrees)"};

typedef struct {
    Antennas real, points; /* the second are isotropic, at the same places */
    size_t index;
    Complex *a, *work;
} Probe;

static Complex pattern_at(const Probe *probe, Direction direction)
{
    antennas_steer(&probe->real, direction, (Focus){0}, 1, probe->work, probe->a);
    const Complex whole = probe->a[probe->index];
    antennas_steer(&probe->points, direction, (Focus){0}, 1, probe->work, probe->a);
    return whole * conj(probe->a[probe->index]);
}

/* values[0] and [1] become the levels and phases of `count` directions. The phases wrap half a
 * circle from that of the top, and in a null there are none. */
static Status sample(Arena *arena, const Probe *probe, const Direction *directions, size_t count,
                     double *values[2])
{
    Complex *const pattern = ARRAY(arena, Complex, count);
    values[0] = ARRAY(arena, double, count);
    values[1] = ARRAY(arena, double, count);
    TRY(arena_check(arena));
    Complex top = 0;
    for (size_t i = 0; i < count; i++) {
        pattern[i] = pattern_at(probe, directions[i]);
        if (norm2(pattern[i]) > norm2(top))
            top = pattern[i];
    }
    const double lowest = norm2(top) * pow(10, -DEPTH_DB / 10.0);
    for (size_t i = 0; i < count; i++) {
        values[0][i] = 10 * log10(fmax(norm2(pattern[i]), lowest));
        const double phase = (carg(top) + carg(pattern[i] * conj(top))) / DEGREE;
        /* Rounded, or the noise of an even phase would fill the whole scale. */
        values[1][i] = norm2(pattern[i]) > lowest ? round(1e3 * phase) / 1e3 : NAN;
    }
    return TB_OK;
}

static Status draw_maps(Arena *arena, const Probe *probe, const Sector *area, Figure *figure)
{
    const size_t count = (size_t)PHI_POINTS * THETA_POINTS;
    Direction *const directions = ARRAY(arena, Direction, count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count; i++)
        directions[i] = sector_point(area, grid_fraction(i % THETA_POINTS, THETA_POINTS),
                                     grid_fraction(i / THETA_POINTS, PHI_POINTS));
    double *values[2];
    TRY(sample(arena, probe, directions, count, values));
    for (size_t which = 0; which < 2; which++) {
        Panel *const panel = figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
        panel->labels[2] = phrase("%s", labels[which]);
        panel->map = (ColourMap){{area->phi[0], area->theta[0]},
                                 {(area->phi[1] - area->phi[0]) / (PHI_POINTS - 1),
                                  fmax(area->theta[1] - area->theta[0], 1e-3) / (THETA_POINTS - 1)},
                                 {PHI_POINTS, THETA_POINTS},
                                 values[which]};
    }
    return TB_OK;
}

static Status draw_cut(Arena *arena, const Probe *probe, const Coverage *cut, Figure *figure)
{
    const double from = asin(cut->cosine[0]) / DEGREE, to = asin(cut->cosine[1]) / DEGREE;
    const double phi = cut->axis ? 90 : 0, step = (to - from) / (CUT_POINTS - 1);
    Direction directions[CUT_POINTS];
    for (size_t i = 0; i < CUT_POINTS; i++)
        directions[i] = direction_of((Angles){from + step * (double)i, phi});
    double *values[2];
    TRY(sample(arena, probe, directions, CUT_POINTS, values));
    for (size_t which = 0; which < 2; which++) {
        Panel *const panel = figure_add_panel(
            figure, phrase("theta at phi = %g (degrees)", phi).text, labels[which]);
        for (size_t i = 0; i < CUT_POINTS; i++)
            TRY(figure_add_point(figure, panel, "", STYLE_JOINED, from + step * (double)i,
                                 values[which][i], 0));
    }
    return TB_OK;
}

Status draw_element(Arena *arena, const Radar *radar, Element element, Figure *figure)
{
    const bool transmits = element.among == AMONG_TRANSMITTERS ||
                           (element.among == AMONG_REAL && !hardware_is_ideal(&radar->tx_hardware));
    const Array array = transmits ? radar->tx : radar->rx;
    const Hardware *const hardware = transmits ? &radar->tx_hardware : &radar->rx_hardware;
    const char *const name = transmits ? "transmitter" : "receiver";
    if (hardware_is_ideal(hardware))
        return FAIL(TB_BAD_DATA,
                    "the %ss are isotropic, so there is no pattern to show: give tb-radar "
                    "--%cx-patterns",
                    name, name[0]);
    if (element.index >= array.count)
        return FAIL(TB_BAD_DATA, "there is no %s %zu: give --element 0 to %zu", name, element.index,
                    array.count - 1);
    Probe probe = {.index = element.index, .a = ARRAY(arena, Complex, array.count)};
    TRY(antennas_create(arena, array, hardware, radar->phase_sign, NULL, &probe.real));
    TRY(antennas_create(arena, array, NULL, radar->phase_sign, NULL, &probe.points));
    probe.work = ARRAY(arena, Complex, antennas_work_size(&probe.real));
    TRY(arena_check(arena));
    figure->title = phrase("Pattern of %s %zu", name, element.index);
    if (!probe.real.spline)
        return draw_maps(arena, &probe, &HEMISPHERE, figure);
    const Coverage *const coverage = &probe.real.spline->coverage;
    return coverage->is_cut ? draw_cut(arena, &probe, coverage, figure)
                            : draw_maps(arena, &probe, &coverage->sector, figure);
}
