#include "lib/solver/cones.h"

#include "lib/base/numbers.h"

#define INLINE static inline __attribute__((always_inline))

/* Runs `statement` for each cone, with its dimension n, position at and number i. Nearly all cones
 * have dimension 3, and the compiler unrolls that case. */
#define FOR_EACH_CONE(cones, statement)                                                            \
    for (const ConeRun *run = (cones)->run; run < (cones)->run + (cones)->runs; run++)             \
        for (size_t i = run->first, at = run->offset; i < run->first + run->count;                 \
             i++, at += run->dimension) {                                                          \
            if (run->dimension == 3) {                                                             \
                const size_t n = 3;                                                                \
                statement;                                                                         \
            } else {                                                                               \
                const size_t n = run->dimension;                                                   \
                statement;                                                                         \
            }                                                                                      \
        }

ConeRun cones_add(Cones *cones, size_t dimension, size_t count)
{
    const ConeRun run = {dimension, count, cones->size, cones->count};
    if (count > 0)
        cones->run[cones->runs++] = run;
    cones->size += dimension * count;
    cones->count += count;
    return run;
}

INLINE double tail_product(const double *a, const double *b, size_t n)
{
    double sum = 0;
    for (size_t k = 1; k < n; k++)
        sum += a[k] * b[k];
    return sum;
}

/* head^2 - |tail|^2, which is positive inside the cone. */
INLINE double determinant(const double *x, size_t n)
{
    return square(x[0]) - tail_product(x, x, n);
}

/* One cone's w and eta: w lies halfway between s and J z, each scaled to determinant 1. */
INLINE bool scaling_of(const double *s, const double *z, size_t n, double *w, double *eta)
{
    const double s_determinant = determinant(s, n), z_determinant = determinant(z, n);
    if (!(s_determinant > 0 && z_determinant > 0 && s[0] > 0 && z[0] > 0))
        return false;
    const double by_s = 1 / sqrt(s_determinant), by_z = 1 / sqrt(z_determinant);
    const double overlap = (s[0] * z[0] + tail_product(s, z, n)) * by_s * by_z;
    const double half = 1 / sqrt(2 + 2 * overlap);
    for (size_t k = 1; k < n; k++)
        w[k] = half * (s[k] * by_s - z[k] * by_z);
    w[0] = sqrt(1 + tail_product(w, w, n));
    *eta = sqrt(by_z / by_s);
    return true;
}

bool cones_scaling(const Cones *cones, const double *s, const double *z, const Scaling *scaling)
{
    bool inside = true;
    FOR_EACH_CONE(cones,
                  inside &= scaling_of(s + at, z + at, n, scaling->w + at, scaling->eta + i));
    return inside;
}

/* out = W x in one cone, with factor eta and sign 1; or W^-1 x, with 1 / eta and -1. */
INLINE void scale_one(const double *w, double factor, double sign, const double *x, size_t n,
                      double *out)
{
    const double overlap = tail_product(w, x, n);
    const double along = sign * x[0] + overlap / (1 + w[0]);
    out[0] = factor * (w[0] * x[0] + sign * overlap);
    for (size_t k = 1; k < n; k++)
        out[k] = factor * (x[k] + along * w[k]);
}

void cones_scale(const Cones *cones, const Scaling *scaling, bool inverse, const double *x,
                 double *out)
{
    const double *const w = scaling->w;
    const double *const eta = scaling->eta;
    if (inverse) {
        FOR_EACH_CONE(cones, scale_one(w + at, 1 / eta[i], -1, x + at, n, out + at));
    } else {
        FOR_EACH_CONE(cones, scale_one(w + at, eta[i], 1, x + at, n, out + at));
    }
}

/* cones_corrector in one cone. */
INLINE void correct_one(const double *lambda, double centre, const double *a, const double *b,
                        size_t n, double *out)
{
    const double head = centre - a[0] * b[0] - tail_product(a, b, n);
    const double overlap = -a[0] * tail_product(lambda, b, n) - b[0] * tail_product(lambda, a, n);
    const double first = (lambda[0] * head - overlap) / determinant(lambda, n), by = 1 / lambda[0];
    for (size_t k = 1; k < n; k++)
        out[k] = -(a[0] * b[k] + b[0] * a[k] + first * lambda[k]) * by - lambda[k];
    out[0] = first - lambda[0];
}

void cones_corrector(const Cones *cones, const double *lambda, double centre, const double *a,
                     const double *b, double *out)
{
    FOR_EACH_CONE(cones, correct_one(lambda + at, centre, a + at, b + at, n, out + at));
}

/* det(x + d / r) = 0 is a quadratic in r with real roots; the larger is the steepness. */
INLINE double steeper(double record, const double *x, const double *d, size_t n)
{
    const double own = determinant(x, n), mixed = x[0] * d[0] - tail_product(x, d, n);
    const double discriminant = square(mixed) - own * determinant(d, n);
    const double root = ((discriminant > 0 ? sqrt(discriminant) : 0) - mixed) / own;
    return root > record ? root : record;
}

double cones_steepness(const Cones *cones, const double *x, const double *d)
{
    double steepest = 0;
    FOR_EACH_CONE(cones, steepest = steeper(steepest, x + at, d + at, n));
    return steepest;
}
