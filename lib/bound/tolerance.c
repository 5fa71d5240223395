#include "lib/bound/tolerance.h"

#include "lib/linalg/matrix.h"

#define SINGULAR 1e-13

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
        response_antennas(response, scene->at[l], factors->antennas + l * response->tx.count);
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

Status tolerance_effect(Arena *scratch, const FittedScene *scene, Tolerance tolerance,
                        Spread *spreads, double *misfit)
{
    const Manifold *const manifold = scene->manifold;
    const size_t count = manifold->count, unknowns = manifold->axes * count;
    const size_t antennas = antenna_count(scene->response);
    const ArenaMark mark = scratch->top;
    Complex *const projections = ARRAY(scratch, Complex, (count + unknowns) * count * antennas);
    Complex *const spare = ARRAY(scratch, Complex, count * antennas);
    Complex *const moves = ARRAY(scratch, Complex, unknowns * 2 * antennas);
    Complex *const information = ARRAY(scratch, Complex, unknowns * unknowns);
    Complex *const covariance = ARRAY(scratch, Complex, unknowns * unknowns);
    Factors factors;
    TRY(factors_create(scratch, scene, &factors));
    TRY(project_all(scratch, scene, &factors, projections));
    /* The estimates move by H^-1 times the pulls, and half-way there lies the energy they take. */
    pulls_on_gradient(scene, projections, tolerance, spare, moves);
    manifold_information(manifold, scene->powers, information);
    cholesky(information, unknowns, SINGULAR);
    cholesky_forward(information, unknowns, moves, 2 * antennas);
    const double by_directions = energy(moves, unknowns * 2 * antennas);
    cholesky_backward(information, unknowns, moves, 2 * antennas);
    kernels->gram(moves, 1, unknowns, 2 * antennas, covariance);
    manifold_spreads(manifold, covariance, spreads);
    const double outside =
        added_energy(scene, &factors) - absorbed_energy(scene, projections, spare);
    *misfit = fmax(tolerance_variance(tolerance) * outside - by_directions, 0);
    arena_rewind(scratch, mark);
    return TB_OK;
}
