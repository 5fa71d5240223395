#include "lib/estimate/model/snapshot_dependence.h"

#include "lib/estimate/thresholds.h"

/* So many snapshots are enough to find a dependence, and to measure it. */
enum { SCREENED = 64, MEASURED = 16384 };

/* The sum over the lags ends at this multiple of itself, by Sokal's rule. */
#define WINDOW 5

/* weights [channels] give what the other channels do not predict of the last one. Unless there are
 * as many signals as channels, that is noise. */
static Status prediction_error(Arena *scratch, const Gram *gram, Complex *weights)
{
    const size_t n = gram->size;
    Complex *const factor = COPY(scratch, Complex, gram->gram, n * n);
    TRY(arena_check(scratch));
    cholesky(factor, n, ROUNDING_POWER);
    weights[n - 1] = 1;
    cholesky_backward(factor, n, weights, 1);
    return TB_OK;
}

static double squared_correlation(const Complex *series, size_t length, size_t lag, double total)
{
    return norm2(inner_product(series, series + lag, length - lag)) / square(total);
}

static bool is_autocorrelated(const Complex *series, size_t length)
{
    const double first = squared_correlation(series, length, 1, energy(series, length));
    return first * (double)length > -log(FALSE_ALARM);
}

Status independent_snapshots(Arena *scratch, const Gram *gram, size_t *count)
{
    const Snapshots *const snapshots = gram->snapshots;
    const size_t channels = snapshots->channels, length = size_min(snapshots->count, MEASURED);
    const size_t screened = size_min(length, SCREENED);
    *count = snapshots->count;
    if (snapshots->count <= channels)
        return TB_OK;
    /* A filter shows in any one channel. But so does a steady target, which is no dependence. */
    Complex start[SCREENED];
    for (size_t q = 0; q < screened; q++)
        start[q] = snapshots->data[q * channels];
    if (!is_autocorrelated(start, screened))
        return TB_OK;
    const ArenaMark mark = scratch->top;
    Complex *const weights = ZEROS(scratch, Complex, channels);
    Complex *const series = ARRAY(scratch, Complex, length);
    TRY(arena_check(scratch));
    TRY(prediction_error(scratch, gram, weights));
    kernels->dots(snapshots->data, screened, weights, 1, channels, start);
    if (is_autocorrelated(start, screened)) {
        kernels->dots(snapshots->data, length, weights, 1, channels, series);
        const double total = energy(series, length);
        double sum = 1;
        for (size_t lag = 1; (double)lag < WINDOW * sum && WINDOW * lag < length; lag++)
            sum += 2 * squared_correlation(series, length, lag, total);
        *count = size_max((size_t)((double)snapshots->count / sum), channels);
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}
