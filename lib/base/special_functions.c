#include "lib/base/special_functions.h"

#include <math.h>

double log_gamma(double x)
{
    int sign;
    return lgamma_r(x, &sign);
}

/* The series sum over n of the products of (top + step i) x / (bottom + i) for i < n. All its terms
 * are positive, so it is accurate however slowly it starts to fall. */
static double rising_series(double top, double step, double bottom, double x)
{
    enum { LONGEST_SERIES = 10000000 };
    double sum = 1, term = 1;
    for (int i = 0; i < LONGEST_SERIES && term > 1e-16 * sum; i++) {
        term *= (top + step * i) * x / (bottom + i);
        sum += term;
    }
    return sum;
}

/* P(X < x), for x below the mean. */
static double beta_head(double a, double b, double x)
{
    const double scale =
        log_gamma(a + b) - log_gamma(a + 1) - log_gamma(b) + a * log(x) + b * log1p(-x);
    return exp(scale) * rising_series(a + b, 1, a + 1, x);
}

/* For a whole a the tail is a finite sum. With so few terms it is negligible wherever the first
 * underflows. */
enum { MOST_TERMS = 64 };

static double beta_tail_of_whole(int a, double b, double x)
{
    double sum = 0, term = exp(b * log1p(-x));
    for (int j = 0; j < a; j++) {
        sum += term;
        term *= (b + j) * x / (j + 1);
    }
    return fmin(sum, 1);
}

double beta_tail(double a, double b, double x)
{
    if (x <= 0 || x >= 1)
        return x <= 0;
    if (a == floor(a) && a <= MOST_TERMS)
        return beta_tail_of_whole((int)a, b, x);
    return x * (a + b) < a ? 1 - beta_head(a, b, x) : beta_head(b, a, 1 - x);
}

double bisect(bool (*holds)(const void *context, double x), const void *context, double low,
              double high, int halvings)
{
    for (int i = 0; i < halvings; i++) {
        const double middle = 0.5 * (low + high);
        if (holds(context, middle))
            high = middle;
        else
            low = middle;
    }
    return high;
}

typedef struct {
    double a, b, chance;
} BetaTail;

static bool is_rare_enough(const void *context, double x)
{
    const BetaTail *const tail = context;
    return !(beta_tail(tail->a, tail->b, x) > tail->chance);
}

double beta_threshold(double a, double b, double chance)
{
    enum { HALVINGS = 50 }; /* nearly all the bits of a double */
    return bisect(is_rare_enough, &(BetaTail){a, b, chance}, 0, 1, HALVINGS);
}

double gamma_tail(double a, double x)
{
    if (x <= 0)
        return 1;
    const double scale = exp(a * log(x) - x - log_gamma(a + 1));
    if (x < a)
        return 1 - scale * rising_series(1, 0, a + 1, x);
    /* The tail is a finite Poisson sum. */
    double sum = 0, term = scale;
    for (long k = lround(a); k > 0 && term > 1e-17 * sum; k--) {
        term *= (double)k / x;
        sum += term;
    }
    return sum;
}

double chi_square_tail(double freedom, double x)
{
    const double variance = 2 / (9 * freedom);
    return 0.5 * erfc((cbrt(fmin(x / freedom, 1e300)) - 1 + variance) / sqrt(2 * variance));
}
