#include "lib/design/pattern_scale.h"

#include "lib/linalg/matrix.h"

/* A factor this close to 1 is the rounding of a table in single precision. */
#define ALREADY_SCALED 1e-6

/* Weights that fit deliver the ideal vector's power within so many dB. */
#define FITTING_DB 2.0

/* The mean power of an element, on the grid of the summary's gain. */
static Status mean_power(Arena *arena, const Radar *radar, Design design, double *power)
{
    const ArenaMark mark = arena->top;
    DesignGeometry geometry;
    TRY(geometry_create(arena, radar, &design, &geometry));
    const size_t count = geometry.real.count, points = design.view.count * MEAN_SIDE * MEAN_SIDE;
    Complex *const a = ARRAY(arena, Complex, count);
    Complex *const work = ARRAY(arena, Complex, antennas_work_size(&geometry.real));
    TRY(arena_check(arena));
    *power = 0;
    for (size_t point = 0; point < points; point++) {
        geometry_steering(&geometry, summary_point(&geometry, &design.view, point), work, a);
        *power += energy(a, count) / (double)(count * points);
    }
    arena_rewind(arena, mark);
    return TB_OK;
}

/* A table keeps its precision, so that the header does not grow. */
static Status scale_pattern(Arena *arena, size_t count, double factor, Pattern *pattern)
{
    const size_t total = count * pattern->size[0] * pattern->size[1];
    const DType stored = pattern->dtype;
    const bool wide = stored.part_size == 8;
    void *const scaled = arena_take(arena, total, wide ? sizeof(Complex) : sizeof(Complex32));
    TRY(arena_check(arena));
    for (size_t i = 0; i < total; i++) {
        Complex value;
        dtype_to_complex(stored, (const char *)pattern->values + i * dtype_size(stored), 1, &value);
        if (wide)
            ((Complex *)scaled)[i] = factor * value;
        else
            ((Complex32 *)scaled)[i] = (Complex32)(factor * value);
    }
    pattern->values = scaled;
    pattern->dtype = wide ? DTYPE_C16 : DTYPE_C8;
    return TB_OK;
}

static Status scale_hardware(Arena *arena, size_t count, double factor, Hardware *hardware)
{
    if (!hardware->coupling)
        return scale_pattern(arena, count, factor, &hardware->pattern);
    Complex *const coupling = ARRAY(arena, Complex, count * count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count * count; i++)
        coupling[i] = factor * hardware->coupling[i];
    hardware->coupling = coupling;
    return TB_OK;
}

static bool has_unit(const Radar *radar, Side side)
{
    return !hardware_is_ideal(&radar->tx_hardware) ||
           (side == SIDE_RECEIVE && !hardware_is_ideal(&radar->rx_hardware));
}

Status scale_radar(Arena *arena, const Design *design, Radar *radar, bool *changed)
{
    *changed = false;
    if (!has_unit(radar, design->side))
        return TB_OK;
    double power;
    TRY(mean_power(arena, radar, *design, &power));
    if (!(power > 1e-40 && power < 1e40))
        return FAIL(TB_BAD_DATA,
                    "the antennas' mean power over the sector is %g: move the sector to "
                    "where the patterns are not zero, or check their --polarization and unit",
                    power);
    if (fabs(power - 1) < 2 * ALREADY_SCALED)
        return TB_OK;
    *changed = true;
    const double factor = 1 / sqrt(power);
    if (hardware_is_ideal(&radar->tx_hardware))
        return scale_hardware(arena, radar->rx.count, factor, &radar->rx_hardware);
    return scale_hardware(arena, radar->tx.count, factor, &radar->tx_hardware);
}

Phrase scale_doubt(const Radar *radar, const Design *design, const Summary *summary)
{
    const double ideal = (double)virtual_count(&design->array);
    const double excess_db = summary->gain_db + 10 * log10(summary->total_power / ideal);
    if (!has_unit(radar, design->side) || !(fabs(excess_db) > FITTING_DB))
        return (Phrase){""};
    return phrase("the weights give %+.1f dB against the virtual array: if they were made for the "
                  "patterns in their own unit, and not for a mean power of 1 over the sector, "
                  "divide them by %.3g",
                  excess_db, pow(10, excess_db / 20));
}
