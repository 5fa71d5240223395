#include "lib/estimate/model/range_walk.h"

#include "lib/linalg/matrix.h"

/* Within half a bin of its peak no window's response changes by more than this share in a bin, or
 * bends more than this. */
#define STEEPEST 2.5
#define ROUNDEST 2.5

/* Smaller walks, in bins, change nothing; the taper must stay well above 0. */
#define LEAST_WALK 1e-4
#define LOWEST_TAPER 0.3

enum { TERMS = 3 };

static double ahead(const Antennas *antennas, size_t i, Direction at)
{
    return antennas->xy[2 * i] * at.u + antennas->xy[2 * i + 1] * at.v +
           (antennas->z ? antennas->z[i] * direction_height(at) : 0);
}

/* The least squares of |signal| = |f| (a + b x + c x^2). */
static void fit_parabola(const Complex *f, const Complex *signal, const double *x, size_t count,
                         Complex terms[TERMS])
{
    Complex normal[TERMS * TERMS] = {0};
    for (size_t c = 0; c < count; c++) {
        const double size = sqrt(norm2(f[c]));
        const double row[TERMS] = {size, size * x[c], size * square(x[c])};
        for (size_t i = 0; i < TERMS; i++) {
            terms[i] += row[i] * sqrt(norm2(signal[c]));
            for (size_t j = 0; j < TERMS; j++)
                normal[i * TERMS + j] += row[i] * row[j];
        }
    }
    cholesky(normal, TERMS, 1e-9);
    cholesky_solve(normal, TERMS, terms, 1);
}

/* What the best multiple of |f| taper leaves of |signal|; `taper` may be NULL for none. */
static double left_by(const Complex *f, const Complex *signal, const double *taper, size_t count)
{
    double product = 0, own = 0;
    for (size_t c = 0; c < count; c++) {
        const double model = sqrt(norm2(f[c])) * (taper ? taper[c] : 1);
        product += model * sqrt(norm2(signal[c]));
        own += square(model);
    }
    return energy(signal, count) - square(product) / own;
}

Status range_walk_taper(Arena *scratch, const Response *response, Direction at, double bin,
                        const Complex *signal, double noise, double *taper, bool *found)
{
    const double most_left = 0.6, significant = 8;
    const size_t channels = response->channels, receivers = response->rx.count;
    *found = false;
    if (response->conjugate_weights || channels <= TERMS)
        return TB_OK;
    Complex *const f = ARRAY(scratch, Complex, channels);
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    double *const x = ARRAY(scratch, double, channels);
    TRY(arena_check(scratch));
    response_vector(response, at, work, f);
    double furthest = 0, sum = 0;
    for (size_t c = 0; c < channels; c++) {
        x[c] = (ahead(&response->tx, c / receivers, at) + ahead(&response->rx, c % receivers, at)) /
               (2 * bin);
        furthest = fmax(furthest, fabs(x[c]));
    }
    Complex terms[TERMS] = {0};
    if (furthest > LEAST_WALK)
        fit_parabola(f, signal, x, channels, terms);
    if (!(creal(terms[0]) > 0))
        return TB_OK;
    const double slope = clamp(creal(terms[1]) / creal(terms[0]), -STEEPEST, STEEPEST);
    const double bend = clamp(creal(terms[2]) / creal(terms[0]), -ROUNDEST, ROUNDEST);
    for (size_t c = 0; c < channels; c++) {
        taper[c] = fmax(1 + x[c] * (slope + bend * x[c]), LOWEST_TAPER);
        sum += taper[c];
    }
    for (size_t c = 0; c < channels; c++)
        taper[c] *= (double)channels / sum;
    const double left = left_by(f, signal, taper, channels);
    const double before = left_by(f, signal, NULL, channels);
    *found = left < most_left * before ||
             (left < noise && (before - left) * (double)channels > significant * left);
    return TB_OK;
}

double range_walk_share(const Response *response, Direction at, double bin)
{
    /* The variances of the positions, along the target's direction and in all. */
    const double *const beam = response->beamwidth;
    const double range = response->focus.range;
    const double along = (square(at.u / beam[0]) + square(at.v / beam[1])) / 12;
    const double whole = (1 / square(beam[0]) + 1 / square(beam[1])) / 12;
    const double defocus = range > 0 ? PI * whole * 0.5 * bin / square(range) : 0;
    return along / square(2 * bin) + square(defocus);
}
