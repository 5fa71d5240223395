#include "lib/design/design.h"

#include "lib/base/limits.h"
#include "lib/linalg/matrix.h"

/* Fail unless the real array has the elements and the dimensions that the virtual one needs. */
static Status check_sizes(const Fit *fit, Side side)
{
    const char *const elements = side == SIDE_TRANSMIT ? "transmitters" : "channels";
    const Phrase name = virtual_name(&fit->array);
    if (fit->real.count > LIMIT_DESIGN_ELEMENTS)
        return FAIL(TB_BAD_DATA, "a design for %zu %s exceeds the limit of %zu", fit->real.count,
                    elements, LIMIT_DESIGN_ELEMENTS);
    if (fit->ideal.count > fit->real.count)
        return FAIL(TB_BAD_DATA,
                    "the virtual array %s has %zu elements, but the real one only %zu %s: choose a "
                    "smaller --virtual",
                    name.text, fit->ideal.count, fit->real.count, elements);
    TRY(span_check(fit->span));
    if (span_is_axis(fit->span) && virtual_span(&fit->array) != fit->span)
        return FAIL(TB_BAD_DATA,
                    "the %s lie on a line, which tells one angle, but %s asks for two: use "
                    "--virtual ula:N",
                    elements, name.text);
    return TB_OK;
}

Status fit_create(Arena *arena, const Radar *radar, Design *design, Fit *fit)
{
    if (design->side == SIDE_TRANSMIT && radar->passive)
        return FAIL(TB_BAD_DATA, "a passive array has no transmit beam: use --side receive");
    if (design->side == SIDE_RECEIVE && !radar_has_identity(radar))
        return FAIL(TB_BAD_DATA, "--side receive fits the sum co-array, but this radar already has "
                                 "transmit weights: start again from tb-radar");
    const Array real =
        design->side == SIDE_TRANSMIT ? radar->tx : array_sum(arena, radar->tx, radar->rx);
    TRY(arena_check(arena));
    const Span span = span_of(array_spread(real));
    Virtual *const array = &design->array;
    if (span == SPAN_Y && virtual_span(array) == SPAN_X)
        *array = (Virtual){
            array->shape, {1, array->size[0]}, {array->spacing[0], array->spacing[0]}, array->map};
    if (virtual_span(array) == SPAN_Y && array->map == MAP_SINES)
        return FAIL(TB_BAD_DATA, "with --map sines a line along y would tell phi alone: lay it "
                                 "along x, or use --map cosines");
    *fit = (Fit){.real = array_centred(arena, real, radar->phase_sign),
                 .ideal = virtual_positions(arena, &design->array, radar->phase_sign),
                 .array = design->array,
                 .span = span};
    TRY(arena_check(arena));
    TRY(check_sizes(fit, design->side));
    fit->sector =
        sector_region(&design->sector, design->array.map == MAP_COSINES ? fit->span : SPAN_PLANE);
    fit->sidelobes = sidelobe_region(&design->sector, design->guard, fit->span);
    fit->aperture = fmax(hypot(array_extent(real, 0), array_extent(real, 1)),
                         hypot(array_extent(fit->ideal, 0), array_extent(fit->ideal, 1)));
    return TB_OK;
}

void fit_steering(const Fit *fit, Direction direction, Complex *a)
{
    kernels->phasors(fit->real.xy, fit->real.count, direction.u, direction.v, a);
}

void fit_ideal(const Fit *fit, Direction direction, Complex *ideal)
{
    const Direction mapped = virtual_map(&fit->array, direction);
    kernels->phasors(fit->ideal.xy, fit->ideal.count, mapped.u, mapped.v, ideal);
}

Status fit_pattern(Arena *scratch, const Fit *fit, const Complex *weights,
                   const Direction *directions, size_t count, bool as_error, Complex *out)
{
    enum { BATCH = 16 };
    const size_t elements = fit->real.count, waveforms = fit->ideal.count;
    const ArenaMark mark = scratch->top;
    Complex *const a = ARRAY(scratch, Complex, BATCH * elements);
    Complex *const ideal = ZEROS(scratch, Complex, waveforms);
    TRY(arena_check(scratch));
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t run = size_min(BATCH, count - done);
        for (size_t i = 0; i < run; i++)
            fit_steering(fit, directions[done + i], a + i * elements);
        multiply(conjugated(view(a, run, elements)), weights, waveforms, out + done * waveforms);
        for (size_t i = done; i < done + run; i++) {
            if (as_error)
                fit_ideal(fit, directions[i], ideal);
            for (size_t v = 0; v < waveforms; v++)
                out[i * waveforms + v] = conj(out[i * waveforms + v]) - ideal[v];
        }
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}
