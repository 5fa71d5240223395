#include "lib/design/least_squares.h"

#include "lib/design/basis.h"
#include "lib/linalg/matrix.h"

/* Over a small sector the steering vectors are nearly dependent, so the fit goes through the SVD.
 * Directions weaker than this would add rounding noise and power, but no accuracy. */
#define WEAKEST 1e-8

/* The fit's grid has this many points to a lobe, and at least so many each way. */
enum { DENSITY = 4, FEWEST_POINTS = 21 };

/* Keeps the factor of the Gram matrix finite, should rounding make two columns dependent. */
#define LEAST_PIVOT 1e-12

Status design_squares(Arena *arena, const DesignGeometry *geometry, Complex *weights)
{
    const ArenaMark mark = arena->top;
    Directions lists[REGIONS] = {0};
    Basis basis;
    TRY(geometry_grid(arena, geometry, &geometry->regions[ERROR],
                      1 / (DENSITY * geometry->aperture), FEWEST_POINTS, &lists[0]));
    TRY(basis_create(arena, geometry, lists, WEAKEST, false, &basis));
    const size_t points = lists[0].count, waveforms = geometry->ideal.count, size = basis.size;
    Complex *const rows = ARRAY(arena, Complex, points * size);
    Complex *const ideal = ARRAY(arena, Complex, points * waveforms);
    Complex *const gram = ARRAY(arena, Complex, size * size);
    Complex *const parts = ARRAY(arena, Complex, size * waveforms);
    Complex *const x = ARRAY(arena, Complex, waveforms * size);
    TRY(arena_check(arena));
    TRY(basis_rows(geometry, &basis, lists[0].at, points, rows));
    for (size_t g = 0; g < points; g++)
        geometry_ideal(geometry, lists[0].at[g], ideal + g * waveforms);
    /* The rows are orthogonal but for rounding, which their Gram matrix, close to I, takes out. */
    multiply(adjoint(view(rows, points, size)), rows, size, gram);
    multiply(adjoint(view(rows, points, size)), ideal, waveforms, parts);
    cholesky(gram, size, LEAST_PIVOT);
    cholesky_solve(gram, size, parts, waveforms);
    matrix_copy(transposed(view(parts, size, waveforms)), x);
    basis_weights(geometry, &basis, x, weights);
    arena_rewind(arena, mark);
    return TB_OK;
}
