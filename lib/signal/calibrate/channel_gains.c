#include "lib/signal/calibrate/channel_gains.h"

#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

/* `power` [channels] is what each channel should have received. */
static Status check_nulls(const double *power, size_t n)
{
    const double null = 1e-4;
    double typical = 0;
    for (size_t c = 0; c < n; c++)
        typical += power[c] / (double)n;
    for (size_t c = 0; c < n; c++)
        if (!(power[c] > null * typical))
            return FAIL(TB_BAD_DATA,
                        "channel %zu has a null towards the reflector: move it into the sector", c);
    return TB_OK;
}

static void normalise(Complex *gains, size_t n)
{
    const double dead = 0.01; /* of the mean modulus; such a channel's phase is no reference */
    double mean = 0;
    for (size_t c = 0; c < n; c++)
        mean += cabs(gains[c]) / (double)n;
    size_t first = 0;
    while (first + 1 < n && cabs(gains[first]) < dead * mean)
        first++;
    const Complex scale = conj(gains[first]) / (cabs(gains[first]) * mean);
    for (size_t c = 0; c < n; c++)
        gains[c] *= scale;
}

Status calibrate_gains(Arena *scratch, const Response *response, Direction reflector,
                       const Complex *covariance, Complex *gains, double *share)
{
    const size_t n = response->channels;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    Complex *const f = ARRAY(scratch, Complex, n);
    Complex *const image = ARRAY(scratch, Complex, n);
    double *const power = ARRAY(scratch, double, n);
    TRY(arena_check(scratch));
    size_t rank = 1;
    TRY(dominant_subspace(scratch, covariance, n, 0, &rank, gains));
    multiply(view(covariance, n, n), gains, 1, image);
    double trace = 0;
    for (size_t c = 0; c < n; c++)
        trace += creal(covariance[c * (n + 1)]);
    *share = creal(inner_product(gains, image, n)) / trace;

    response_vector(response, reflector, work, f);
    for (size_t c = 0; c < n; c++)
        power[c] = norm2(f[c]);
    TRY(check_nulls(power, n));
    for (size_t c = 0; c < n; c++)
        gains[c] /= f[c];
    normalise(gains, n);
    return TB_OK;
}

Status calibrate_sweep_gains(Arena *scratch, const Response *response, const SourceSweep *sweep,
                             Complex *gains)
{
    const size_t n = response->channels;
    Complex *const work = ARRAY(scratch, Complex, size_max(response_work_size(response), 3 * n));
    Complex *const f = ARRAY(scratch, Complex, sweep->count * n);
    double *const power = ZEROS(scratch, double, n);
    TRY(arena_check(scratch));
    sweep_steer(sweep, response, work, f);
    for (size_t i = 0; i < sweep->count * n; i++)
        power[i % n] += norm2(f[i]);
    TRY(check_nulls(power, n));
    pairs_fit_gains(&(Pairs){sweep, n, sweep->signatures, f}, NO_FOLD, work, gains);
    normalise(gains, n);
    return TB_OK;
}
