#include "lib/estimate/esprit/esprit_precheck.h"

#include "lib/base/special_functions.h"
#include "lib/estimate/quality/significance.h"
#include "lib/linalg/matrix.h"

Status precheck_create(Arena *arena, const Radar *radar, Precheck *precheck)
{
    precheck->ideal = virtual_positions(arena, &precheck->unfolding->array, radar->phase_sign);
    TRY(arena_check(arena));
    const Response ideal = response_of_array(arena, precheck->ideal, 1);
    for (size_t axis = 0; axis < 2; axis++)
        precheck->beam[axis] = span_sees(precheck->limits->span, axis) ? ideal.beamwidth[axis] : 0;
    return arena_check(arena);
}

void precheck_expect(Precheck *precheck, const TestSetup *setup)
{
    const Unfolding *const unfolding = precheck->unfolding;
    precheck->pulses = setup->snapshots / (double)unfolding->receivers;
    precheck->ghost = ghost_share(setup);
    for (size_t count = 1; count <= MOST_PRECHECKED; count++) {
        /* Fewer snapshots ask for more, and their threshold is quicker to find. */
        const double snapshots = fmin(setup->snapshots, 64);
        const double freedom = freedom_left(setup, snapshots, count);
        precheck->least_gain[count - 1] = INFINITY;
        if (freedom < FEWEST_SPARE)
            continue;
        const double share = beta_threshold(snapshots + 1, freedom, FALSE_ALARM / setup->looks);
        /* With many snapshots noise allows less than the residual, but an error does not. */
        precheck->least_gain[count - 1] =
            fmax(unfolding->boost * share / (1 - share), PRECHECK_ROOM);
    }
}

/* Y = F P + residual, for F the ideal virtual array's responses times the receivers'. */
typedef struct {
    double own[MOST_PRECHECKED];   /* each target's energy */
    double gains[MOST_PRECHECKED]; /* and what would be lost without it */
    double residual;               /* infinite if two responses coincide */
} Linear;

/* False if the Hermitian a [n, n], which is spoilt, is nearly singular. */
static bool invert(Complex *a, size_t n, Complex *inverse)
{
    const double singular = 1e-6;
    if (n == 2) {
        const double product = creal(a[0]) * creal(a[3]), determinant = product - norm2(a[1]);
        const double scale = 1 / fmax(determinant, singular * product);
        inverse[0] = scale * a[3];
        inverse[1] = -scale * a[1];
        inverse[2] = -scale * a[2];
        inverse[3] = scale * a[0];
        return determinant > singular * product;
    }
    for (size_t i = 0; i < n * n; i++)
        inverse[i] = i % (n + 1) == 0;
    const bool regular = cholesky(a, n, singular) > singular;
    cholesky_solve(a, n, inverse, n);
    return regular;
}

/* f [elements, receivers]; `work` holds elements + receivers numbers, and the receivers' own. */
static void ideal_response(const Precheck *precheck, const Estimate *estimate, Complex *work,
                           Complex *f)
{
    const size_t n = precheck->ideal.count, receivers = precheck->unfolding->receivers;
    const double *const mapped = estimate->details;
    kernels->phasors(precheck->ideal.xy, n, mapped[0], mapped[1], receivers > 1 ? work : f);
    if (receivers == 1)
        return;
    const Direction at = unfold_direction(precheck->unfolding, &precheck->limits->view, estimate);
    antennas_steer(&precheck->response->rx, at, (Focus){0}, 1, work + n + receivers, work + n);
    multiply(view(work, n, 1), work + n, receivers, f);
}

static Status fit_linear(Arena *scratch, const Precheck *precheck, const PrecheckInput *block,
                         const Estimates *estimates, Linear *fit)
{
    const size_t count = estimates->count, size = count * count;
    const size_t pulses = block->whole->count, channels = block->whole->channels;
    Complex *const rows = ARRAY(scratch, Complex, count * channels);
    const size_t spare =
        count * pulses + channels + 1 + antennas_work_size(&precheck->response->rx);
    Complex *const work = ARRAY(scratch, Complex, spare + 2 * size);
    TRY(arena_check(scratch));
    Complex *const products = work + spare;
    Complex *const inverse = products + size;
    for (size_t k = 0; k < count; k++)
        ideal_response(precheck, &estimates->at[k], work, rows + k * channels);
    kernels->gram(rows, 1, count, channels, products);
    for (size_t k = 0; k < count; k++)
        fit->own[k] = creal(products[k * (count + 1)]);
    fit->residual = INFINITY;
    if (!invert(products, count, inverse))
        return TB_OK;
    kernels->dots(rows, count, block->whole->data, pulses, channels, work);
    kernels->gram(work, 1, count, pulses, products);
    double residual = block->energy;
    for (size_t k = 0; k < count; k++) {
        const Complex *const unmix = inverse + k * count;
        double power = 0;
        for (size_t l = 0; l < count; l++) {
            Complex sum = 0;
            for (size_t m = 0; m < count; m++)
                sum += unmix[m] * products[m * count + l];
            power += creal(sum * conj(unmix[l]));
            residual -= l == k ? creal(sum) : 0;
        }
        fit->own[k] *= power;
        fit->gains[k] = power / creal(unmix[k]);
    }
    fit->residual = fmax(residual, ROUNDING_RESIDUAL * block->energy);
    return TB_OK;
}

/* Each target must dwarf the residual, so that it cannot be far from its best place, and must not
 * be a ghost, nor one of a pair that cancels. */
static bool all_stand_out(const Precheck *precheck, const PrecheckInput *block, const Linear *fit,
                          size_t count)
{
    const double lost_nearby = square(PI * NEAR_BEAMS) / 3; /* of a target's energy */
    if (fit->residual > POOR_SHARE * block->energy)
        return false;
    for (size_t k = 0; k < count; k++) {
        const double own = fit->own[k], gain = fit->gains[k];
        if (!(lost_nearby * own > fit->residual && own < PRECHECK_ROOM * block->energy &&
              gain > precheck->ghost * block->energy &&
              gain > precheck->least_gain[count - 1] * fit->residual))
            return false;
    }
    return true;
}

/* Coherent targets within a beam leave little unexplained. But each adds a dimension over the
 * receivers, which no antenna's error does, and none over the pulses. */
bool precheck_may_hide(const Precheck *precheck, const PrecheckInput *block, size_t targets)
{
    if (block->held.receivers == 0)
        return false;
    const double count = (double)targets, elements = (double)precheck->ideal.count;
    const double receivers = (double)precheck->unfolding->receivers;
    const double by_receivers = (receivers - count) * (elements * precheck->pulses - count);
    const double by_pulses = (precheck->pulses - count) * (elements * receivers - count);
    double variance = block->whole->noise;
    if (by_pulses > 0)
        variance = (block->energy - block->held.channels) / by_pulses;
    const double excess = block->energy - block->held.receivers - variance * by_receivers;
    return excess > HIDDEN_SHARE * block->energy &&
           excess > USUAL_DEVIATIONS * variance * sqrt(by_receivers);
}

/* More than the error of target k can be: the bound of a lone target with its gain, as if the
 * residual were the same in all snapshots, and with room for ESPRIT's own loss. */
static Covariance2 widest_spread(const Precheck *precheck, const Linear *fit, size_t count,
                                 size_t k)
{
    const double variance = fit->residual / (double)(precheck->ideal.count - count);
    const double beams = square(PRECHECK_ROOM) * 1.5 / square(PI) * variance / fit->gains[k];
    return (Covariance2){beams * square(precheck->beam[0]), 0, beams * square(precheck->beam[1])};
}

Status precheck_run(Arena *scratch, const Precheck *precheck, const PrecheckInput *block,
                    Estimates *estimates, bool *clear)
{
    const size_t count = estimates->count;
    *clear = false;
    /* This fit knows only white noise. And where nothing makes real antennas ideal, a wrong
     * direction may fit the ideal array well. */
    if (precheck->unfolding->whitener || precheck->response->whiten ||
        precheck->unfolding->uncorrected || count == 0 || count > MOST_PRECHECKED ||
        isinf(precheck->least_gain[count - 1]))
        return TB_OK;
    Linear fit = {0};
    TRY(fit_linear(scratch, precheck, block, estimates, &fit));
    if (isinf(fit.residual) || !all_stand_out(precheck, block, &fit, count) ||
        precheck_may_hide(precheck, block, count))
        return TB_OK;
    unsigned flags[MOST_PRECHECKED];
    for (size_t k = 0; k < count; k++) {
        const Estimate *const estimate = &estimates->at[k];
        flags[k] =
            position_flags(precheck->limits, estimate, widest_spread(precheck, &fit, count, k));
        if (flags[k] && flags[k] != position_flags(precheck->limits, estimate, (Covariance2){0}))
            return TB_OK;
    }
    for (size_t k = 0; k < count; k++)
        estimates->at[k].flags |= flags[k];
    *clear = true;
    return TB_OK;
}
