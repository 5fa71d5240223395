#include "lib/estimate/search/jammer_search.h"

#include "lib/base/special_functions.h"
#include "lib/estimate/model/direction_fit.h"
#include "lib/estimate/search/search_grid.h"
#include "lib/estimate/thresholds.h"
#include "lib/linalg/lapack.h"

enum { POINTS_PER_BEAM = 3, FEWEST_POINTS = 5 };

static bool is_correlated(const Complex *covariance, size_t n, double snapshots)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            sum += 2 * norm2(covariance[i * n + j]) /
                   creal(covariance[i * (n + 1)] * covariance[j * (n + 1)]);
    return sum > 0 && chi_square_tail((double)(n * (n - 1)), sum * snapshots) < FALSE_ALARM;
}

/* *found is whether one direction gives the receivers this signature, which has unit length. */
static Status locate(Arena *scratch, const Radar *radar, const Complex *signature, bool *found,
                     Direction *from)
{
    Response whole, response = response_of_array(scratch, radar->rx, radar->phase_sign);
    TRY(response_create(scratch, radar, &whole));
    response.tx = whole.rx;
    *found = false;
    if ((response.span != SPAN_PLANE && !span_is_axis(response.span)) ||
        !search_hemisphere_is_small(&response, POINTS_PER_BEAM))
        return TB_OK;
    const FieldOfView hemisphere = view_of(HEMISPHERE);
    SearchGrid grid;
    TRY(search_grid_create(scratch, &response, &hemisphere, POINTS_PER_BEAM, FEWEST_POINTS, &grid));
    Complex *const correlations = ARRAY(scratch, Complex, grid.count);
    TRY(arena_check(scratch));
    TRY(search_correlate(scratch, &grid, signature, 1, correlations));
    Model model = {1, {search_direction(&grid, strongest_of(correlations, grid.count))}};
    TRY(fit_refine(scratch, &(FitData){&response, signature, 1, 1}, &model, NULL));
    *found = model.residual < POOR_SHARE;
    *from = model.at[0];
    return TB_OK;
}

Status noise_describe(Arena *scratch, const Radar *radar, const Complex *covariance,
                      double snapshots, NoiseFinding *finding)
{
    const size_t n = radar->rx.count;
    double lowest = INFINITY, highest = 0, scatter = 0;
    for (size_t i = 0; i < n * n; i += n + 1) {
        lowest = fmin(lowest, creal(covariance[i]));
        scatter += square(creal(covariance[i]) - 1);
        highest = fmax(highest, creal(covariance[i]));
    }
    const bool unequal =
        n > 1 && scatter > 0 && chi_square_tail((double)n - 1, scatter * snapshots) < FALSE_ALARM;
    *finding = (NoiseFinding){unequal ? NOISE_UNEQUAL : NOISE_WHITE, 10 * log10(highest / lowest)};
    if (!is_correlated(covariance, n, snapshots))
        return TB_OK;
    double *const powers = ARRAY(scratch, double, n);
    Complex *const vectors = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    TRY(lapack_hermitian_eigen(scratch, covariance, n, powers, vectors));
    *finding = (NoiseFinding){NOISE_CORRELATED, 10 * log10(powers[0] / powers[n - 1])};
    /* One source leaves the other eigenvalues alike, beside its own. */
    const double floor = powers[n / 2], excess = powers[0] - floor;
    bool found = false;
    if (powers[1] - powers[n - 1] < excess / 2)
        TRY(locate(scratch, radar, vectors, &found, &finding->from));
    if (found) {
        finding->kind = NOISE_JAMMER;
        finding->level_db = 10 * log10(excess / (double)n / floor);
    }
    return TB_OK;
}

Phrase noise_phrase(const NoiseFinding *finding)
{
    const Angles from = angles_of(finding->from);
    if (finding->kind == NOISE_WHITE)
        return phrase("white noise");
    if (finding->kind == NOISE_JAMMER)
        return phrase("a jammer at theta %.1f and phi %.1f, %.0f dB over the receivers' own noise",
                      from.theta, from.phi, finding->level_db);
    if (finding->kind == NOISE_CORRELATED)
        return phrase(
            "noise that is correlated between the receivers, with eigenvalues %.1f dB apart",
            finding->level_db);
    return phrase("receivers whose noise differs by up to %.1f dB", finding->level_db);
}
