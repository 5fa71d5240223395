#include "lib/bound/antenna_errors.h"

#include "lib/linalg/lapack.h"

/* One array's factor of the K responses. Its antennas' own responses x reach the outputs through a
 * mixing M, which is conj(E) for the transmitters and the whitening for the receivers. */
typedef struct {
    size_t count, outputs;
    size_t first;          /* the index of its first antenna among all */
    const Complex *mixing; /* M [count, outputs]; NULL for the identity */
    Complex *own;          /* x [K, count] */
    Complex *mixed;        /* y = x M, [K, outputs] */
} ArrayFactor;

typedef struct {
    ArrayFactor of[2]; /* the transmitters, and the receivers */
} Factors;

static size_t antenna_count(const Response *response)
{
    return response->tx.count + response->rx.count;
}

static Status factors_create(Arena *scratch, const FittedScene *scene, Factors *factors)
{
    const Response *const response = scene->response;
    const size_t count = scene->manifold->count;
    ArrayFactor *const tx = &factors->of[0], *const rx = &factors->of[1];
    *tx = (ArrayFactor){response->tx.count, response->waveforms, 0, response->conjugate_weights};
    *rx = (ArrayFactor){response->rx.count, response->rx.count, tx->count, response->whiten};
    for (ArrayFactor *side = tx; side <= rx; side++) {
        side->own = ARRAY(scratch, Complex, count * side->count);
        side->mixed = ARRAY(scratch, Complex, count * side->outputs);
    }
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    TRY(arena_check(scratch));
    for (size_t l = 0; l < count; l++) {
        response_antennas(response, scene->at[l], work, tx->own + l * tx->count,
                          rx->own + l * rx->count);
        response_factors(response, scene->at[l], work, tx->mixed + l * tx->outputs,
                         rx->mixed + l * rx->outputs);
    }
    return TB_OK;
}

/* y_k^H y_l */
static Complex overlap(const ArrayFactor *side, size_t k, size_t l)
{
    return inner_product(side->mixed + k * side->outputs, side->mixed + l * side->outputs,
                         side->outputs);
}

/* out [antennas] = w^H J_l. `work` holds a number for each waveform and each receiver. */
static void project_jacobian(const Factors *factors, size_t l, const Complex *w, Complex *work,
                             Complex *out)
{
    const View rows = conjugated(view(w, factors->of[0].outputs, factors->of[1].outputs));
    for (size_t i = 0; i < 2; i++) {
        const ArrayFactor *const side = &factors->of[i], *const other = &factors->of[1 - i];
        Complex *const part = out + side->first;
        multiply(i ? transposed(rows) : rows, other->mixed + l * other->outputs, 1,
                 side->mixing ? work : part);
        if (side->mixing)
            multiply(view(side->mixing, side->count, side->outputs), work, 1, part);
        for (size_t m = 0; m < side->count; m++)
            part[m] *= side->own[l * side->count + m];
    }
}

/* out [(1 + axes) K, K, antennas]: w^H J_l, where w runs first over an orthonormal basis of the
 * responses, and then over what the derivatives have outside their span. */
static Status project_all(Arena *scratch, const FittedScene *scene, const Factors *factors,
                          Complex *out)
{
    const Manifold *const manifold = scene->manifold;
    const size_t count = manifold->count, unknowns = manifold->axes * count;
    const size_t antennas = antenna_count(scene->response), width = count * antennas;
    Complex *const work =
        ARRAY(scratch, Complex, scene->response->waveforms + scene->response->rx.count);
    Complex *const inside = ARRAY(scratch, Complex, unknowns * width);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < count + unknowns; i++)
        for (size_t l = 0; l < count; l++)
            project_jacobian(factors, l, manifold->vectors + i * scene->response->channels, work,
                             out + i * width + l * antennas);
    cholesky_forward(manifold->factor, count, out, width);
    multiply(adjoint(view(manifold->coupling, count, unknowns)), out, width, inside);
    for (size_t i = 0; i < unknowns * width; i++)
        out[count * width + i] -= inside[i];
    return TB_OK;
}

/* The sum over the antennas of the energy that a unit error in each adds to the block. */
static double added_energy(const FittedScene *scene, const Factors *factors)
{
    const size_t count = scene->manifold->count;
    double sum = 0;
    for (size_t i = 0; i < 2; i++) {
        const ArrayFactor *const side = &factors->of[i];
        const size_t n = side->count;
        for (size_t k = 0; k < count; k++)
            for (size_t l = 0; l < count; l++) {
                Complex own = 0;
                for (size_t m = 0; m < n; m++)
                    own += (side->mixing ? energy(side->mixing + m * side->outputs, side->outputs)
                                         : 1) *
                           conj(side->own[k * n + m]) * side->own[l * n + m];
                sum +=
                    creal(own * overlap(&factors->of[1 - i], k, l) * scene->powers[l * count + k]);
            }
    }
    return sum;
}

/* The part of that energy which the amplitudes take up. `spare` holds K rows of antennas. */
static double absorbed_energy(const FittedScene *scene, const Complex *projections, Complex *spare)
{
    const size_t count = scene->manifold->count, antennas = antenna_count(scene->response);
    double sum = 0;
    for (size_t i = 0; i < count; i++, projections += count * antennas) {
        multiply(transposed(view(scene->powers, count, count)), projections, antennas, spare);
        sum += creal(inner_product(projections, spare, count * antennas));
    }
    return sum;
}

/* pulls [axes K, 2 antennas], real: how one standard deviation of each antenna's gain, and of its
 * phase, moves the gradient of the fit. */
static void pulls_on_gradient(const FittedScene *scene, const Complex *projections,
                              Tolerance tolerance, Complex *spare, Complex *pulls)
{
    const size_t count = scene->manifold->count, antennas = antenna_count(scene->response);
    const double gain = sqrt(tolerance_of_gain(tolerance));
    const double phase = sqrt(tolerance_of_phase(tolerance));
    for (size_t i = 0; i < scene->manifold->axes * count; i++, pulls += 2 * antennas) {
        const View column = {scene->powers + i % count, 1, count, 1, count, false};
        multiply(column, projections + (count + i) * count * antennas, antennas, spare);
        for (size_t m = 0; m < antennas; m++) {
            pulls[m] = gain * creal(spare[m]);
            pulls[antennas + m] = -phase * cimag(spare[m]);
        }
    }
}

/* The first-order effect of the errors on a fit, from which both results below follow. */
typedef struct {
    Factors factors;
    Complex *projections; /* as project_all gives them */
    Complex *taken;       /* [axes K, 2 antennas], real: L^-1 pulls, for the fit's Hessian L L^T */
    Complex *moves;       /* likewise: L^-T taken, the change of the estimates */
    Complex *spare;       /* [K, antennas] */
} Linearised;

static Status linearise(Arena *scratch, const FittedScene *scene, Tolerance tolerance,
                        Linearised *linear)
{
    const size_t count = scene->manifold->count, unknowns = scene->manifold->axes * count;
    const size_t antennas = antenna_count(scene->response);
    *linear =
        (Linearised){.projections = ARRAY(scratch, Complex, (count + unknowns) * count * antennas),
                     .taken = ARRAY(scratch, Complex, unknowns * 2 * antennas),
                     .moves = ARRAY(scratch, Complex, unknowns * 2 * antennas),
                     .spare = ARRAY(scratch, Complex, count * antennas)};
    Complex *const hessian = ARRAY(scratch, Complex, unknowns * unknowns);
    TRY(factors_create(scratch, scene, &linear->factors));
    TRY(project_all(scratch, scene, &linear->factors, linear->projections));
    /* The estimates move by H^-1 times the pulls, and half-way there lies the energy they take. */
    pulls_on_gradient(scene, linear->projections, tolerance, linear->spare, linear->taken);
    manifold_information(scene->manifold, scene->powers, hessian);
    cholesky(hessian, unknowns, MANIFOLD_SINGULAR);
    cholesky_forward(hessian, unknowns, linear->taken, 2 * antennas);
    matrix_copy(view(linear->taken, unknowns, 2 * antennas), linear->moves);
    cholesky_backward(hessian, unknowns, linear->moves, 2 * antennas);
    return TB_OK;
}

Status tolerance_effect(Arena *scratch, const FittedScene *scene, Tolerance tolerance,
                        Covariance2 *covariances, double *misfit)
{
    const size_t unknowns = scene->manifold->axes * scene->manifold->count;
    const size_t errors = 2 * antenna_count(scene->response);
    const ArenaMark mark = scratch->top;
    Complex *const covariance = ARRAY(scratch, Complex, unknowns * unknowns);
    Linearised linear;
    TRY(linearise(scratch, scene, tolerance, &linear));
    kernels->gram(linear.moves, 1, unknowns, errors, covariance);
    manifold_covariances(scene->manifold, covariance, covariances);
    const double outside = added_energy(scene, &linear.factors) -
                           absorbed_energy(scene, linear.projections, linear.spare);
    const double by_directions = energy(linear.taken, unknowns * errors);
    *misfit = fmax(tolerance_variance(tolerance) * outside - by_directions, 0);
    arena_rewind(scratch, mark);
    return TB_OK;
}

/* The next two fill the upper triangle of products [antennas, antennas] with the sum over k and l
 * of J_k^H J_l (P P^H)(l, k). Antenna m's column of J_l is x_l(m) M(m, :), times the other array's
 * y_l. This one does the pairs within array i. */
static Status products_within(Arena *scratch, const FittedScene *scene, const Factors *factors,
                              size_t i, Complex *products)
{
    const ArrayFactor *const side = &factors->of[i], *const other = &factors->of[1 - i];
    const size_t count = scene->manifold->count, antennas = antenna_count(scene->response);
    const size_t n = side->count;
    Complex *const weights = ARRAY(scratch, Complex, count * count);
    Complex *const weighted = ARRAY(scratch, Complex, count * n);
    Complex *const shared = ARRAY(scratch, Complex, side->mixing ? n * n : 0);
    TRY(arena_check(scratch));
    kernels->gram(other->mixed, 1, count, other->outputs, weights);
    for (size_t j = 0; j < count * count; j++)
        weights[j] *= scene->powers[j];
    multiply(transposed(view(weights, count, count)), side->own, n, weighted);
    const View left = adjoint(view(side->own, count, n));
    products += side->first * (antennas + 1);
    kernels->multiply(&left, weighted, n, n, products, antennas);
    /* Two antennas meet only in the outputs that they share. */
    if (side->mixing)
        kernels->gram(side->mixing, 1, n, side->outputs, shared);
    for (size_t m = 0; m < n; m++)
        for (size_t j = m; j < n; j++)
            products[m * antennas + j] *= side->mixing ? conj(shared[m * n + j]) : m == j;
    return TB_OK;
}

/* M(m, :)^H y_l */
static Complex reach(const ArrayFactor *side, size_t m, size_t l)
{
    const Complex *const y = side->mixed + l * side->outputs;
    return side->mixing ? inner_product(side->mixing + m * side->outputs, y, side->outputs) : y[m];
}

static Status products_between(Arena *scratch, const FittedScene *scene, const Factors *factors,
                               Complex *products)
{
    const ArrayFactor *const tx = &factors->of[0], *const rx = &factors->of[1];
    const size_t count = scene->manifold->count, antennas = antenna_count(scene->response);
    Complex *const sent = ARRAY(scratch, Complex, tx->count);
    Complex *const heard = ARRAY(scratch, Complex, count * rx->count);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < count * rx->count; i++)
        heard[i] = conj(reach(rx, i % rx->count, i / rx->count));
    for (size_t l = 0; l < count; l++) {
        for (size_t m = 0; m < tx->count; m++)
            sent[m] = reach(tx, m, l);
        for (size_t k = 0; k < count; k++)
            for (size_t m = 0; m < tx->count; m++) {
                const Complex factor =
                    conj(tx->own[k * tx->count + m]) * sent[m] * scene->powers[l * count + k];
                for (size_t n = 0; n < rx->count; n++)
                    products[m * antennas + rx->first + n] +=
                        factor * heard[k * rx->count + n] * rx->own[l * rx->count + n];
            }
    }
    return TB_OK;
}

/* Take from the products what the amplitudes absorb. */
static Status subtract_absorbed(Arena *scratch, const FittedScene *scene, const Linearised *linear,
                                Complex *products)
{
    const size_t count = scene->manifold->count, antennas = antenna_count(scene->response);
    const size_t width = count * antennas;
    Complex *const weighted = ARRAY(scratch, Complex, count * width);
    Complex *const absorbed = ARRAY(scratch, Complex, antennas * antennas);
    TRY(arena_check(scratch));
    TRY(openblas_reserve());
    for (size_t i = 0; i < count; i++)
        multiply(transposed(view(scene->powers, count, count)), linear->projections + i * width,
                 antennas, weighted + i * width);
    lapack_multiply(adjoint(view(linear->projections, count * count, antennas)), weighted, antennas,
                    absorbed);
    for (size_t i = 0; i < antennas * antennas; i++)
        products[i] -= absorbed[i];
    return TB_OK;
}

/* The lower triangle of the real form of g^H products g, for g = gain x + j phase y. */
static void split_products(const Complex *products, size_t antennas, Tolerance tolerance,
                           double *real)
{
    const size_t errors = 2 * antennas;
    const double gain = tolerance_of_gain(tolerance), phase = tolerance_of_phase(tolerance);
    const double both = sqrt(gain * phase);
    for (size_t m = 0; m < antennas; m++)
        for (size_t n = m; n < antennas; n++) {
            const Complex product = products[m * antennas + n];
            real[n * errors + m] = gain * creal(product);
            real[(antennas + n) * errors + antennas + m] = phase * creal(product);
            real[(antennas + m) * errors + n] = both * cimag(product);
            real[(antennas + n) * errors + m] = -both * cimag(product);
        }
}

Status tolerance_information(Arena *arena, const FittedScene *scene, Tolerance tolerance,
                             ErrorInformation *result)
{
    const size_t unknowns = scene->manifold->axes * scene->manifold->count;
    const size_t antennas = antenna_count(scene->response), errors = 2 * antennas;
    const size_t moves_size = unknowns * errors, information_size = errors * errors;
    *result = (ErrorInformation){.count = errors,
                                 .moves = ARRAY(arena, double, moves_size),
                                 .information = ZEROS(arena, double, information_size)};
    const ArenaMark mark = arena->top;
    Complex *const products = ZEROS(arena, Complex, antennas * antennas);
    Linearised linear;
    TRY(linearise(arena, scene, tolerance, &linear));
    for (size_t i = 0; i < 2; i++)
        TRY(products_within(arena, scene, &linear.factors, i, products));
    TRY(products_between(arena, scene, &linear.factors, products));
    for (size_t m = 0; m < antennas; m++)
        result->scale = fmax(result->scale,
                             tolerance_variance(tolerance) * creal(products[m * (antennas + 1)]));
    TRY(subtract_absorbed(arena, scene, &linear, products));
    split_products(products, antennas, tolerance, result->information);
    for (size_t i = 0; i < unknowns; i++) {
        const Complex *const taken = linear.taken + i * errors;
        for (size_t m = 0; m < errors; m++) {
            result->moves[i * errors + m] = creal(linear.moves[i * errors + m]);
            for (size_t n = 0; n <= m; n++)
                result->information[m * errors + n] -= creal(taken[m]) * creal(taken[n]);
        }
    }
    arena_rewind(arena, mark);
    return TB_OK;
}
