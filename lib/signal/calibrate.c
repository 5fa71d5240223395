#include "lib/signal/calibrate.h"

#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

Status calibrate_gains(Arena *scratch, const Response *response, Direction reflector,
                       const Complex *covariance, Complex *gains, double *share)
{
    const size_t n = response->channels;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    Complex *const f = ARRAY(scratch, Complex, n);
    Complex *const image = ARRAY(scratch, Complex, n);
    TRY(arena_check(scratch));
    size_t rank = 1;
    TRY(dominant_subspace(scratch, covariance, n, 0, &rank, gains));
    multiply(view(covariance, n, n), gains, 1, image);
    double trace = 0, mean = 0;
    for (size_t c = 0; c < n; c++)
        trace += creal(covariance[c * (n + 1)]);
    *share = creal(inner_product(gains, image, n)) / trace;

    response_vector(response, reflector, work, f);
    const double typical = energy(f, n) / (double)n;
    for (size_t c = 0; c < n; c++) {
        if (!(norm2(f[c]) > 1e-4 * typical))
            return FAIL(TB_BAD_DATA,
                        "channel %zu has a null towards the reflector: move it into the sector", c);
        gains[c] /= f[c];
        mean += cabs(gains[c]) / (double)n;
    }
    size_t first = 0;
    while (first + 1 < n && cabs(gains[first]) < 0.01 * mean)
        first++;
    const Complex scale = conj(gains[first]) / (cabs(gains[first]) * mean);
    for (size_t c = 0; c < n; c++)
        gains[c] *= scale;
    return TB_OK;
}
