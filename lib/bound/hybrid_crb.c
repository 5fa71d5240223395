/* Let s be half the noise variance, M the moves of the directions by unit errors, and G the
 * information on the errors that is left beside amplitudes and directions. Inverting the Fisher
 * matrix by blocks gives
 *
 *     bound = deterministic bound + M s (G + s I)^-1 M^T,
 *
 * where s (G + s I)^-1 is what stays unknown of the errors after the block has been seen. */
#include "lib/bound/hybrid_crb.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/linalg/lapack.h"

/* G is singular, as errors can mimic a direction, so s must stay above its rounding errors. These
 * are shares of G's scale; the later ones serve targets that nearly coincide. */
static const double LEAST_NOISE[] = {1e-11, 1e-8, 1e-5};

Status hybrid_check(const Response *response, Tolerance tolerance)
{
    const size_t antennas = response->tx.count + response->rx.count;
    if (tolerance_variance(tolerance) == 0 || antennas <= LIMIT_HYBRID_ANTENNAS)
        return TB_OK;
    return FAIL(TB_BAD_DATA,
                "a bound that includes the errors of %zu antennas exceeds the limit of %zu: leave "
                "out tb-radar --tolerance, for the bound of an exact model",
                antennas, LIMIT_HYBRID_ANTENNAS);
}

Status hybrid_create(Arena *arena, const Response *response, Tolerance tolerance,
                     const Direction *directions, size_t count, const Complex *powers,
                     Hybrid *hybrid)
{
    TRY(hybrid_check(response, tolerance));
    *hybrid = (Hybrid){.unit_noise = ARRAY(arena, Covariance2, count)};
    TRY(manifold_create(arena, response, count, &hybrid->manifold));
    manifold_move(&hybrid->manifold, response, directions);
    TRY(crb_covariances(arena, &hybrid->manifold, powers, 1, hybrid->unit_noise, &hybrid->regular));
    if (tolerance_variance(tolerance) == 0 || !hybrid->regular)
        return TB_OK;
    const FittedScene scene = {response, &hybrid->manifold, directions, powers};
    return tolerance_information(arena, &scene, tolerance, &hybrid->of_errors);
}

/* factor [count, count] = L with L L^T = G + s I, where *s is raised as far as rounding demands. */
static Status factorise(const ErrorInformation *errors, double *s, double *factor)
{
    const size_t n = errors->count;
    for (size_t attempt = 0; attempt < COUNT_OF(LEAST_NOISE); attempt++) {
        *s = fmax(*s, LEAST_NOISE[attempt] * errors->scale);
        memcpy(factor, errors->information, n * n * sizeof *factor);
        for (size_t i = 0; i < n; i++)
            factor[i * (n + 1)] += *s;
        if (real_cholesky(factor, n))
            return TB_OK;
    }
    return FAIL(TB_BAD_BLOCK, "the targets lie too close, or their amplitudes are out of range, "
                              "for a bound with the tolerance: leave out tb-radar --tolerance");
}

/* covariances [K] = each target's part of M s (G + s I)^-1 M^T. */
static Status spreads_by_errors(Arena *scratch, const Hybrid *hybrid, double s,
                                Covariance2 *covariances)
{
    const ErrorInformation *const errors = &hybrid->of_errors;
    const size_t n = errors->count, unknowns = hybrid->manifold.axes * hybrid->manifold.count;
    const size_t factor_size = n * n, moves_size = unknowns * n;
    double *const factor = ARRAY(scratch, double, factor_size);
    double *const moves = COPY(scratch, double, errors->moves, moves_size);
    Complex *const covariance = ARRAY(scratch, Complex, unknowns * unknowns);
    TRY(arena_check(scratch));
    TRY(openblas_reserve());
    TRY(factorise(errors, &s, factor));
    real_forward_rows(factor, n, moves, unknowns);
    for (size_t i = 0; i < unknowns * unknowns; i++) {
        double sum = 0;
        for (size_t m = 0; m < n; m++)
            sum += moves[i / unknowns * n + m] * moves[i % unknowns * n + m];
        covariance[i] = s * sum;
    }
    manifold_covariances(&hybrid->manifold, covariance, covariances);
    return TB_OK;
}

Status hybrid_covariances(Arena *scratch, const Hybrid *hybrid, double noise_variance,
                          Covariance2 *covariances)
{
    const ArenaMark mark = scratch->top;
    memset(covariances, 0, hybrid->manifold.count * sizeof *covariances);
    if (hybrid->of_errors.count > 0)
        TRY(spreads_by_errors(scratch, hybrid, 0.5 * noise_variance, covariances));
    for (size_t k = 0; k < hybrid->manifold.count; k++)
        covariances[k] = covariance_sum(covariances[k], noise_variance, hybrid->unit_noise[k]);
    arena_rewind(scratch, mark);
    return TB_OK;
}
