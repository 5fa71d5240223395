#include "lib/estimate/ml/posterior_mean.h"

#include "lib/estimate/ml/metropolis.h"
#include "lib/estimate/quality/standard_errors.h"
#include "lib/linalg/matrix.h"

/* By how much, as ln of a likelihood ratio, a place beyond the rim may beat all in the sector
 * before the estimate is flagged, and before the prior is given up. */
#define DOUBTED 1.5
#define REFUTED 9

/* The density_coherence beyond which the targets do not fluctuate independently. */
#define COHERENT 9

/* 0 at `none` and 1 at `all`, whichever is larger. */
static double ramp(double x, double none, double all)
{
    return isnan(x) ? 1 : clamp((x - none) / (all - none), 0, 1);
}

/* How many standard errors lie between an estimate and the sector's edge, up to about `most`. */
static double clearance(const SearchGrid *grid, Direction at, Covariance2 spread, double most)
{
    enum { BEARINGS = 16, RINGS = 20 };
    const double deviation = sqrt(spread.uu + spread.vv);
    if (density_of_place(grid, at) < 0)
        return search_distance(grid, at) / deviation;
    /* The Cholesky factor of the covariance takes a circle to the error's ellipse. */
    const double uu = sqrt(spread.uu), vu = uu > 0 ? spread.uv / uu : 0;
    const double vv = sqrt(fmax(spread.vv - square(vu), 0));
    double clear = most;
    for (size_t i = 0; i < BEARINGS; i++) {
        const Complex way = phasor((double)i / BEARINGS);
        const Direction step = {uu * creal(way), vu * creal(way) + vv * cimag(way)};
        while (clear > 0 && density_of_place(grid, (Direction){at.u + clear * step.u,
                                                               at.v + clear * step.v}) < 0)
            clear -= most / RINGS;
    }
    return clear;
}

/* The weight of the sampled posterior against the optimum. It falls to 0 as the posterior becomes
 * the bound's Gaussian: when every target is far above the noise in each snapshot, and many
 * standard errors from the others and from the edge. */
static Status sampled_share(Arena *scratch, const FittedBlock *fitted_block,
                            const BlockEstimates *answer, double *share)
{
    static const double snr[2] = {200, 50}, neighbour[2] = {40, 20}, edge[2] = {6, 4};
    const Assessment *const assessment = fitted_block->assessment;
    const EstimateQuality *const quality = &answer->quality;
    const size_t count = fitted_block->model->count;
    Covariance2 bounds[POSTERIOR_TARGETS];
    bool regular;
    TRY(crb_covariances(scratch, &assessment->fit.manifold, assessment->fit.powers,
                        assessment->variance, bounds, &regular));
    *share = regular ? 0 : 1;
    const double noise = assessment->variance * fitted_block->statistics->setup->snapshots;
    for (size_t k = 0; k < count && *share < 1; k++) {
        const double clear =
            clearance(&fitted_block->space->grid, quality->at[k], bounds[k], edge[0]);
        *share = fmax(*share, ramp(clear, edge[0], edge[1]));
        *share = fmax(*share, ramp(assessment->gains[k] / noise, snr[0], snr[1]));
        for (size_t l = 0; l < count; l++) {
            const double apart = direction_distance(quality->at[k], quality->at[l]) /
                                 sqrt(bounds[k].uu + bounds[k].vv);
            if (l != k)
                *share = fmax(*share, ramp(apart, neighbour[0], neighbour[1]));
        }
    }
    return TB_OK;
}

/* The likelihood knows only targets and white noise, and needs the noise to exceed rounding. */
static bool suits_model(const FittedBlock *fitted_block, const BlockEstimates *answer)
{
    const double rounding = 1e-13, energy = fitted_block->statistics->data.energy;
    return answer->count <= POSTERIOR_TARGETS && !fitted_block->weighted &&
           !has_more_signals_than_targets(fitted_block) &&
           fitted_block->model->residual > ROUNDING_RESIDUAL * energy &&
           fitted_block->assessment->variance > rounding * energy;
}

static Direction nearest_allowed(const SearchGrid *grid, Direction at)
{
    if (!isinf(density_of_place(grid, at)))
        return at;
    Direction best =
        response_confine(&grid->response, span_project(grid->response.span,
                                                       sector_point(grid->view.sectors, 0.5, 0.5)));
    for (size_t point = 0; point < grid->count; point++) {
        const Direction other = search_direction(grid, point);
        if (direction_distance(other, at) < direction_distance(best, at) &&
            !isinf(density_of_place(grid, other)))
            best = other;
    }
    return best;
}

/* The optimum as a draw. Estimates that cancel claim more energy than the block has. */
static Status optimum_draw(Arena *scratch, const FittedBlock *fitted_block, const Density *density,
                           const BlockEstimates *answer, Draw *draw)
{
    const double noise = fitted_block->assessment->variance * density->snapshots;
    DensityPoint point;
    *draw = (Draw){0};
    for (size_t k = 0; k < answer->count; k++)
        draw->targets[k].at = answer->quality.at[k];
    TRY(density_point_create(scratch, density, draw, &point));
    for (size_t k = 0; k < answer->count; k++) {
        const double own = fmin(answer->energies[k] * point.length[k], density->data->energy);
        draw->targets[k].level = fmax(log(fmax(own / noise - 1, 1e-9)), density->faintest);
    }
    return TB_OK;
}

static Status fit_at(Arena *scratch, const Density *density, const Draw *draw, Model *model,
                     FitDetails *fit)
{
    *model = (Model){.count = density->count};
    for (size_t k = 0; k < density->count; k++)
        model->at[k] = draw->targets[k].at;
    return fit_in_place(scratch, density->data, model, fit);
}

static Status sample_from(Arena *scratch, const FittedBlock *fitted_block, const Density *density,
                          Draw start, Sample *sample)
{
    Complex information[4 * POSTERIOR_TARGETS * POSTERIOR_TARGETS] = {0};
    Model model;
    FitDetails fit;
    for (size_t k = 0; k < density->count; k++)
        start.targets[k].at = nearest_allowed(density->grid, start.targets[k].at);
    TRY(fit_at(scratch, density, &start, &model, &fit));
    const double distinct = 1e-6; /* responses more alike leave only rounding in the bound */
    if (fit.manifold.independence > distinct)
        manifold_information(&fit.manifold, fit.powers, information);
    for (size_t i = 0; i < COUNT_OF(information); i++)
        information[i] *= 2 / fitted_block->assessment->variance;
    return chain_sample(scratch, density, &start, information, sample);
}

typedef struct {
    Draw mean;
    Covariance2 covariances[POSTERIOR_TARGETS];
    bool ambiguous[POSTERIOR_TARGETS];
} Moments;

static bool is_stray(const SearchGrid *grid, Direction at, Direction centre)
{
    return search_beams_apart(grid, at, centre) > 1;
}

/* Move target k of the mean to that of the draws within a beam of it. */
static void average(const SearchGrid *grid, const Sample *sample, size_t k, Moments *moments)
{
    Scatterer *const mean = &moments->mean.targets[k];
    Scatterer sum = {{0, 0}, 0};
    double members = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const Scatterer target = sample->draws[i].targets[k];
        if (is_stray(grid, target.at, mean->at))
            continue;
        sum =
            (Scatterer){{sum.at.u + target.at.u, sum.at.v + target.at.v}, sum.level + target.level};
        members++;
    }
    /* Draws more than a beam away belong to another mode. */
    moments->ambiguous[k] = members < (1 - 1 / CLEAR_ODDS) * (double)sample->count;
    if (members > 0)
        *mean = (Scatterer){{sum.at.u / members, sum.at.v / members}, sum.level / members};
}

/* About the mean. That of an ambiguous estimate takes in the other modes. */
static Covariance2 scatter(const SearchGrid *grid, const Sample *sample, size_t k,
                           const Moments *moments)
{
    const Direction mean = moments->mean.targets[k].at;
    Covariance2 sum = {0};
    double members = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const Direction at = sample->draws[i].targets[k].at;
        if (!moments->ambiguous[k] && is_stray(grid, at, mean))
            continue;
        const double u = at.u - mean.u, v = at.v - mean.v;
        sum = covariance_sum(sum, 1, (Covariance2){u * u, u * v, v * v});
        members++;
    }
    return covariance_sum((Covariance2){0}, 1 / fmax(members, 1), sum);
}

/* The moments of the mode around the likeliest draw, with the targets in the order of `optimum`. */
static void summarise(const Density *density, const Draw *optimum, Sample *sample, Moments *moments)
{
    enum { ROUNDS = 5 };
    *moments = (Moments){.mean = sample->likeliest};
    for (size_t round = 0; round < ROUNDS; round++) {
        draws_align(density->count, optimum, &moments->mean, 1);
        draws_align(density->count, &moments->mean, sample->draws, sample->count);
        for (size_t k = 0; k < density->count; k++)
            average(density->grid, sample, k, moments);
    }
    for (size_t k = 0; k < density->count; k++)
        moments->covariances[k] = scatter(density->grid, sample, k, moments);
}

/* Add the antennas' errors, as large as the optimum's residual shows them. They move the mean less
 * than they would the optimum, as far as the prior narrows the bound. */
static Status add_errors(Arena *scratch, const FittedBlock *fitted_block, const Model *model,
                         const FitDetails *fit, Moments *moments)
{
    Covariance2 errors[POSTERIOR_TARGETS], bounds[POSTERIOR_TARGETS];
    bool regular;
    TRY(antenna_error_covariances(scratch, fitted_block->statistics, fitted_block->model,
                                  fitted_block->assessment, model, fit, errors));
    TRY(crb_covariances(scratch, &fit->manifold, fit->powers, fitted_block->assessment->variance,
                        bounds, &regular));
    for (size_t k = 0; k < model->count; k++) {
        Covariance2 *const spread = &moments->covariances[k];
        const double narrowing = (spread->uu + spread->vv) / (bounds[k].uu + bounds[k].vv);
        *spread = covariance_sum(*spread, fmin(narrowing, 1), errors[k]);
    }
    return TB_OK;
}

/* How much better an optimum with flag 16 fits than anything in the sector; 0 for any other. */
static Status lead_of_optimum(Arena *scratch, const Density *density, const Draw *optimum,
                              const Sample *sample, double *lead)
{
    bool outside = false;
    for (size_t k = 0; k < density->count; k++)
        outside |= search_is_outside(density->grid, optimum->targets[k].at);
    *lead = 0;
    if (!outside)
        return TB_OK;
    double fit;
    TRY(chain_fit_levels(scratch, density, optimum, &fit));
    *lead = fit - sample->best_inside;
    return TB_OK;
}

static double mix(double from, double share, double to)
{
    return from + share * (to - from);
}

Status posterior_revise(Arena *scratch, const FittedBlock *fitted_block, uint64_t cancelled,
                        BlockEstimates *answer)
{
    EstimateQuality *const quality = &answer->quality;
    double share = 0, lead, energies[POSTERIOR_TARGETS];
    if (suits_model(fitted_block, answer))
        TRY(sampled_share(scratch, fitted_block, answer, &share));
    if (share == 0)
        return TB_OK;

    Density density;
    Draw optimum;
    Sample sample;
    Moments moments;
    DensityPoint mean;
    TRY(density_create(scratch, fitted_block->statistics, &fitted_block->space->grid, answer->count,
                       &density));
    TRY(optimum_draw(scratch, fitted_block, &density, answer, &optimum));
    TRY(sample_from(scratch, fitted_block, &density, optimum, &sample));
    TRY(lead_of_optimum(scratch, &density, &optimum, &sample, &lead));
    TRY(density_point_create(scratch, &density, &sample.likeliest, &mean));
    if (lead > REFUTED || density_coherence(&density, &mean) > COHERENT)
        return TB_OK;

    Model model;
    FitDetails fit;
    summarise(&density, &optimum, &sample, &moments);
    TRY(density_point_create(scratch, &density, &moments.mean, &mean));
    density_energies(&density, &mean, energies);
    TRY(fit_at(scratch, &density, &moments.mean, &model, &fit));
    TRY(add_errors(scratch, fitted_block, &model, &fit, &moments));
    answer->residual = mix(answer->residual, share, model.residual);
    for (size_t k = 0; k < answer->count; k++) {
        const Direction from = quality->at[k], to = model.at[k];
        quality->at[k] = (Direction){mix(from.u, share, to.u), mix(from.v, share, to.v)};
        quality->covariances[k] =
            covariance_sum(covariance_sum((Covariance2){0}, share, moments.covariances[k]),
                           1 - share, quality->covariances[k]);
        answer->energies[k] = mix(answer->energies[k], share, energies[k]);
    }
    const unsigned kept =
        FLAG_WEAK | FLAG_AMBIGUOUS | FLAG_POOR_FIT | (lead > DOUBTED ? FLAG_OUTSIDE_SECTOR : 0);
    for (size_t k = 0; k < answer->count; k++) {
        const bool unresolved =
            cancelled >> k & 1 || quality_is_merged(quality, answer->count, k, 0);
        quality->flags[k] =
            (quality->flags[k] & kept) |
            judge_position(fitted_block->space, quality->at[k], quality->covariances[k]) |
            (moments.ambiguous[k] ? FLAG_AMBIGUOUS : 0) | (unresolved ? FLAG_UNRESOLVED : 0);
    }
    return TB_OK;
}
