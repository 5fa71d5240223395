#include "lib/bound/crb.h"

#include "lib/linalg/matrix.h"

Status manifold_create(Arena *scratch, const Response *response, size_t count, Manifold *manifold)
{
    const size_t axes = response->span == SPAN_PLANE ? 2 : 1, unknowns = axes * count;
    const size_t all = count + unknowns;
    *manifold = (Manifold){
        .count = count,
        .axes = axes,
        .axis = {response->span == SPAN_Y, 1},
        .vectors = ARRAY(scratch, Complex, 3 * count * response->channels),
        .factor = ARRAY(scratch, Complex, count * count),
        .coupling = ARRAY(scratch, Complex, count * unknowns),
        .curvature = ARRAY(scratch, Complex, unknowns * unknowns),
        .work = ARRAY(scratch, Complex, size_max(response_work_size(response), all * all))};
    return arena_check(scratch);
}

void manifold_move(Manifold *manifold, const Response *response, const Direction *directions)
{
    const size_t count = manifold->count, unknowns = manifold->axes * count, all = count + unknowns;
    const size_t channels = response->channels;
    for (size_t k = 0; k < count; k++) {
        Complex *const f = manifold->vectors + k * channels;
        Complex *const first = f + count * channels;
        Complex *const second = first + count * channels;
        if (manifold->axis[0] == 0)
            response_slopes(response, directions[k], manifold->work, f, first, second);
        else
            response_slopes(response, directions[k], manifold->work, f, second, first);
    }
    /* The kernel gives x_i x_j^H, the conjugate of the products that are wanted. */
    Complex *const products = manifold->work;
    kernels->gram(manifold->vectors, 1, all, channels, products);
    matrix_copy((View){products, count, count, all, 1, true}, manifold->factor);
    matrix_copy((View){products + count, count, unknowns, all, 1, true}, manifold->coupling);
    manifold->independence = cholesky(manifold->factor, count, MANIFOLD_SINGULAR);
    cholesky_forward(manifold->factor, count, manifold->coupling, unknowns);
    multiply(adjoint(view(manifold->coupling, count, unknowns)), manifold->coupling, unknowns,
             manifold->curvature);
    for (size_t i = 0; i < unknowns; i++)
        for (size_t j = 0; j < unknowns; j++)
            manifold->curvature[i * unknowns + j] = conj(products[(count + i) * all + count + j]) -
                                                    manifold->curvature[i * unknowns + j];
}

void manifold_information(const Manifold *manifold, const Complex *powers, Complex *information)
{
    const size_t count = manifold->count, unknowns = manifold->axes * count;
    for (size_t i = 0; i < unknowns; i++)
        for (size_t j = 0; j < unknowns; j++) {
            const size_t k = i < count ? i : i - count, l = j < count ? j : j - count;
            information[i * unknowns + j] =
                creal(manifold->curvature[i * unknowns + j] * powers[l * count + k]);
        }
}

void manifold_covariances(const Manifold *manifold, const Complex *covariance,
                          Covariance2 *covariances)
{
    const size_t count = manifold->count, n = manifold->axes * count;
    for (size_t k = 0; k < count; k++) {
        const double first = creal(covariance[k * n + k]);
        if (manifold->axes == 2)
            covariances[k] = (Covariance2){first, creal(covariance[k * n + count + k]),
                                           creal(covariance[(count + k) * (n + 1)])};
        else
            covariances[k] =
                manifold->axis[0] == 0 ? (Covariance2){first, 0, 0} : (Covariance2){0, 0, first};
    }
}

Status crb_covariances(Arena *scratch, const Manifold *manifold, const Complex *powers,
                       double noise_variance, Covariance2 *covariances, bool *regular)
{
    const size_t count = manifold->count, n = manifold->axes * count;
    Complex *const information = ARRAY(scratch, Complex, n * n);
    Complex *const inverse = ZEROS(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    manifold_information(manifold, powers, information);
    for (size_t i = 0; i < n; i++)
        inverse[i * n + i] = 0.5 * noise_variance;
    *regular = cholesky(information, n, MANIFOLD_SINGULAR) > MANIFOLD_SINGULAR &&
               manifold->independence > MANIFOLD_SINGULAR;
    cholesky_solve(information, n, inverse, n);
    manifold_covariances(manifold, inverse, covariances);
    return TB_OK;
}

Angles reported_deviation(Span span, Direction direction, Covariance2 spread)
{
    if (span == SPAN_PLANE)
        return angles_deviation(direction, spread);
    if (span == SPAN_X)
        return angles_deviation((Direction){direction.u, 0}, (Covariance2){spread.uu, 0, 0});
    return angles_deviation((Direction){direction.v, 0}, (Covariance2){spread.vv, 0, 0});
}
