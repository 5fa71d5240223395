#include "lib/design/squares.h"

#include "lib/design/grid.h"
#include "lib/linalg/lapack.h"

/* Over a small sector the steering vectors are nearly dependent, so the fit goes through the SVD.
 * Directions weaker than this would add rounding noise and power, but no accuracy. */
#define WEAKEST 1e-9

Status design_squares(Arena *arena, const Fit *fit, Complex *weights)
{
    const size_t elements = fit->real.count, waveforms = fit->ideal.count;
    const ArenaMark mark = arena->top;
    Directions grid;
    TRY(grid_even(arena, &fit->sector, 1 / (4 * fit->aperture), 21, &grid));
    const size_t points = grid.count, rank = size_min(points, elements);
    Complex *const a = ARRAY(arena, Complex, points * elements);
    Complex *const ideal = ARRAY(arena, Complex, points * waveforms);
    Complex *const u = ARRAY(arena, Complex, points * rank);
    Complex *const vh = ARRAY(arena, Complex, rank * elements);
    Complex *const parts = ARRAY(arena, Complex, rank * waveforms);
    double *const values = ARRAY(arena, double, rank);
    TRY(arena_check(arena));
    for (size_t g = 0; g < points; g++) {
        fit_steering(fit, grid.at[g], a + g * elements);
        fit_ideal(fit, grid.at[g], ideal + g * waveforms);
    }
    /* a conj(E) = ideal */
    TRY(lapack_svd(arena, a, points, elements, u, values, vh));
    multiply(adjoint(view(u, points, rank)), ideal, waveforms, parts);
    for (size_t i = 0; i < rank * waveforms; i++) {
        const double value = values[i / waveforms];
        parts[i] = value > WEAKEST * values[0] ? conj(parts[i]) / value : 0;
    }
    multiply(transposed(view(vh, rank, elements)), parts, waveforms, weights);
    arena_rewind(arena, mark);
    return TB_OK;
}
