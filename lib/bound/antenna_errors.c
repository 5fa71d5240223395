#include "lib/bound/antenna_errors.h"

#include "lib/linalg/lapack.h"

/* The factors of the K responses. */
typedef struct {
    Complex *antennas; /* a: [K, tx] */
    Complex *transmit; /* E^H a: [K, waveforms] */
    Complex *receive;  /* b: [K, rx] */
} Factors;

static size_t antenna_count(const Response *response)
{
    return response->tx.count + response->rx.count;
}

static Status factors_create(Arena *scratch, const FittedScene *scene, Factors *factors)
{
    const Response *const response = scene->response;
    const size_t count = scene->manifold->count;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    *factors = (Factors){ARRAY(scratch, Complex, count * response->tx.count),
                         ARRAY(scratch, Complex, count * response->waveforms),
                         ARRAY(scratch, Complex, count * response->rx.count)};
    TRY(arena_check(scratch));
    for (size_t l = 0; l < count; l++) {
        response_antennas(response, scene->at[l], work, factors->antennas + l * response->tx.count);
        response_factors(response, scene->at[l], work, factors->transmit + l * response->waveforms,
                         factors->receive + l * response->rx.count);
    }
    return TB_OK;
}

/* out [antennas] = w^H J_l. `work` holds a number for each waveform. */
static void project_jacobian(const Response *response, const Factors *factors, size_t l,
                             const Complex *w, Complex *work, Complex *out)
{
    const size_t tx = response->tx.count, rx = response->rx.count, waveforms = response->waveforms;
    const Complex *const b = factors->receive + l * rx;
    const View rows = conjugated(view(w, waveforms, rx));
    multiply(rows, b, 1, response->conjugate_weights ? work : out);
    if (response->conjugate_weights)
        multiply(view(response->conjugate_weights, tx, waveforms), work, 1, out);
    for (size_t m = 0; m < tx; m++)
        out[m] *= factors->antennas[l * tx + m];
    multiply(transposed(rows), factors->transmit + l * waveforms, 1, out + tx);
    for (size_t n = 0; n < rx; n++)
        out[tx + n] *= b[n];
}

/* out [(1 + axes) K, K, antennas]: w^H J_l, where w runs first over an orthonormal basis of the
 * responses, and then over what the derivatives have outside their span. */
static Status project_all(Arena *scratch, const FittedScene *scene, const Factors *factors,
                          Complex *out)
{
    const Manifold *const manifold = scene->manifold;
    const size_t count = manifold->count, unknowns = manifold->axes * count;
    const size_t antennas = antenna_count(scene->response), width = count * antennas;
    Complex *const work = ARRAY(scratch, Complex, scene->response->waveforms);
    Complex *const inside = ARRAY(scratch, Complex, unknowns * width);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < count + unknowns; i++)
        for (size_t l = 0; l < count; l++)
            project_jacobian(scene->response, factors, l,
                             manifold->vectors + i * scene->response->channels, work,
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
    const Response *const response = scene->response;
    const size_t count = scene->manifold->count;
    const size_t tx = response->tx.count, rx = response->rx.count, waveforms = response->waveforms;
    const Complex *const weights = response->conjugate_weights;
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        for (size_t l = 0; l < count; l++) {
            Complex both = inner_product(factors->transmit + k * waveforms,
                                         factors->transmit + l * waveforms, waveforms);
            for (size_t m = 0; m < tx; m++)
                both += (weights ? energy(weights + m * waveforms, waveforms) : 1) *
                        conj(factors->antennas[k * tx + m]) * factors->antennas[l * tx + m];
            both *= inner_product(factors->receive + k * rx, factors->receive + l * rx, rx);
            sum += creal(both * scene->powers[l * count + k]);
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
 * of J_k^H J_l (P P^H)(l, k). A transmitter's column of J_l is a_l(m) conj(E(m, :)) (x) b_l, and a
 * receiver's is E^H a_l (x) b_l(n) e_n. */
static Status transmitter_products(Arena *scratch, const FittedScene *scene, const Factors *factors,
                                   Complex *products)
{
    const Response *const response = scene->response;
    const size_t count = scene->manifold->count, antennas = antenna_count(response);
    const size_t tx = response->tx.count, rx = response->rx.count, waveforms = response->waveforms;
    const Complex *const weights = response->conjugate_weights;
    Complex *const mixing = ARRAY(scratch, Complex, count * count);
    Complex *const mixed = ARRAY(scratch, Complex, count * tx);
    Complex *const shared = ARRAY(scratch, Complex, weights ? tx * tx : 0);
    TRY(arena_check(scratch));
    kernels->gram(factors->receive, 1, count, rx, mixing);
    for (size_t i = 0; i < count * count; i++)
        mixing[i] *= scene->powers[i];
    multiply(transposed(view(mixing, count, count)), factors->antennas, tx, mixed);
    const View left = adjoint(view(factors->antennas, count, tx));
    kernels->multiply(&left, mixed, tx, tx, products, antennas);
    /* Two transmitters meet only in the waveforms that they share. */
    if (weights)
        kernels->gram(weights, 1, tx, waveforms, shared);
    for (size_t m = 0; m < tx; m++)
        for (size_t n = m; n < tx; n++)
            products[m * antennas + n] *= weights ? conj(shared[m * tx + n]) : m == n;
    return TB_OK;
}

static Status receiver_products(Arena *scratch, const FittedScene *scene, const Factors *factors,
                                Complex *products)
{
    const Response *const response = scene->response;
    const size_t count = scene->manifold->count, antennas = antenna_count(response);
    const size_t tx = response->tx.count, rx = response->rx.count, waveforms = response->waveforms;
    const Complex *const weights = response->conjugate_weights;
    Complex *const sent = ARRAY(scratch, Complex, tx);
    Complex *const heard = ARRAY(scratch, Complex, rx);
    TRY(arena_check(scratch));
    for (size_t l = 0; l < count; l++) {
        const Complex *const t = factors->transmit + l * waveforms;
        for (size_t m = 0; m < tx; m++)
            sent[m] = weights ? inner_product(weights + m * waveforms, t, waveforms) : t[m];
        for (size_t k = 0; k < count; k++) {
            const Complex both = inner_product(factors->transmit + k * waveforms, t, waveforms);
            for (size_t n = 0; n < rx; n++) {
                heard[n] = conj(factors->receive[k * rx + n]) * factors->receive[l * rx + n] *
                           scene->powers[l * count + k];
                products[(tx + n) * (antennas + 1)] += both * heard[n];
            }
            for (size_t m = 0; m < tx; m++) {
                const Complex factor = conj(factors->antennas[k * tx + m]) * sent[m];
                for (size_t n = 0; n < rx; n++)
                    products[m * antennas + tx + n] += factor * heard[n];
            }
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
    TRY(transmitter_products(arena, scene, &linear.factors, products));
    TRY(receiver_products(arena, scene, &linear.factors, products));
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
