/* Special functions for detection thresholds. */
#pragma once

#include <stdbool.h>

/* ln Gamma(x) for x > 0; unlike lgamma it is safe in threads. */
double log_gamma(double x);

/* P(X > x) for X ~ Beta(a, b), and the x at which that is `chance`. */
double beta_tail(double a, double b, double x);
double beta_threshold(double a, double b, double chance);

/* P(X > x) for X ~ Gamma(a, 1), with a whole number a. */
double gamma_tail(double a, double x);

/* P(X > x) for X ~ chi-square(freedom), by the approximation of Wilson and Hilferty. */
double chi_square_tail(double freedom, double x);

/* Where in [low, high] a condition starts to hold that holds from there on: the upper end of the
 * interval after it has been halved `halvings` times. */
double bisect(bool (*holds)(const void *context, double x), const void *context, double low,
              double high, int halvings);
