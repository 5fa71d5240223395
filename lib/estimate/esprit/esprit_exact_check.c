#include "lib/estimate/esprit/esprit_exact_check.h"

#include "lib/estimate/esprit/out_of_sector.h"
#include "lib/estimate/esprit/poor_fit.h"
#include "lib/estimate/quality/flags.h"
#include "lib/linalg/matrix.h"

/* ESPRIT states no errors, so a row without a flag is to be right within so many beams. */
#define RIGHT_BEAMS (1.0 / 3)

/* An estimate this many beams from a place that fits is not an estimate of that place. */
#define ASTRAY_BEAMS 0.25

typedef struct {
    Model model;
    Assessment assessment;
} Fitted;

typedef struct {
    const CheckedEsprit *checked;
    const Gram *folded;
    const Snapshots *whole;
    bool with_receivers; /* their positions are part of the response */
    Snapshots white;
    BlockStatistics statistics;
    Fitted given, best; /* at ESPRIT's estimates, and at the nearest optimum */
    Covariance2 covariances[LIMIT_TARGETS];
    uint64_t stranded; /* a bit for each faint target that leaves its own signal unexplained */
    bool regular, poor;
    Noise noise;
} ExactCheck;

/* A faint target with a signal of its own explains less than the errors of a strong one, and those
 * draw the fit away from it. So fit the principal components, each divided by the root of its own
 * noise and error. */
static Status fit_weighted(Arena *scratch, ExactCheck *check)
{
    BlockStatistics *const statistics = &check->statistics;
    Fitted *const best = &check->best;
    TRY(statistics_separate(scratch, statistics));
    const size_t count = best->model.count, n = check->white.channels;
    const size_t rows = size_min(statistics->signals, count);
    if (rows < 2)
        return TB_OK;
    Complex *const weighted = ARRAY(scratch, Complex, rows * n);
    TRY(arena_check(scratch));
    const double error = best->assessment.misfit / statistics->data.energy / (double)(n - count);
    for (size_t row = 0; row < rows; row++) {
        const double scale = 1 / sqrt(best->assessment.variance + error * statistics->powers[row]);
        for (size_t i = row * n; i < (row + 1) * n; i++)
            weighted[i] = scale * statistics->components[i];
    }
    const FitData data = {statistics->data.response, weighted, rows, energy(weighted, rows * n)};
    Model model = check->given.model;
    FitDetails details;
    TRY(fit_refine(scratch, &data, &model, &details));
    TRY(crb_covariances(scratch, &details.manifold, details.powers, 1, check->covariances,
                        &check->regular));
    for (size_t k = 0; k < count; k++) {
        const double own =
            creal(details.powers[k * (count + 1)]) * energy(details.manifold.vectors + k * n, n);
        if (own < model.residual / (double)rows)
            check->stranded |= UINT64_C(1) << k;
    }
    best->model = model;
    return assess(scratch, statistics, &best->model, false, &best->assessment);
}

static Status fit_both(Arena *scratch, ExactCheck *check, const Estimates *estimates)
{
    const CheckedEsprit *const checked = check->checked;
    Fitted *const given = &check->given, *const best = &check->best;
    unfold_model(&checked->unfolding, &checked->esprit->view, estimates, &given->model);
    TRY(assess(scratch, &check->statistics, &given->model, false, &given->assessment));
    best->model = given->model;
    TRY(assess(scratch, &check->statistics, &best->model, true, &best->assessment));
    const Assessment *const fit = &best->assessment;
    /* An error of the model is noise that only the targets' own signals carry. */
    const double variance = fit->variance + fit->misfit / fmax(fit->inside_freedom, 1);
    TRY(crb_covariances(scratch, &fit->fit.manifold, fit->fit.powers, variance, check->covariances,
                        &check->regular));
    TRY(poor_fit_test(scratch, &checked->unfolding, &check->statistics, &best->model, fit,
                      &check->poor, &check->noise));
    check->stranded = 0;
    const bool has_errors = fit->misfit > 0 && !check->poor;
    return has_errors && estimates->count > 1 ? fit_weighted(scratch, check) : TB_OK;
}

/* Over the receivers of a transmit design, coherent targets show as signals of their own, however
 * close they are. *hidden is whether one of those has no estimate. */
static Status hides_a_target(Arena *scratch, ExactCheck *check, bool *hidden)
{
    BlockStatistics *const statistics = &check->statistics;
    const Model *const model = &check->best.model;
    const double least = HIDDEN_SHARE * statistics->data.energy;
    *hidden = false;
    if (check->checked->unfolding.receivers == 1 || check->with_receivers ||
        check->best.assessment.white)
        return TB_OK;
    TRY(statistics_separate(scratch, statistics));
    if (statistics->signals <= model->count || statistics->powers[model->count] < least)
        return TB_OK;
    size_t independent;
    TRY(counter_signals(scratch, &check->checked->counter, check->folded, check->whole,
                        &independent));
    *hidden = statistics->signals > independent;
    return TB_OK;
}

static bool is_weak(const ExactCheck *check, size_t k)
{
    const Assessment *const best = &check->best.assessment;
    if (!(best->weak >> k & 1))
        return check->stranded >> k & 1;
    return !check->poor ||
           !exceeds_noise(check->statistics.setup, best, check->best.model.count, k, check->noise);
}

static bool is_merged(const ExactCheck *check, const Estimates *estimates, size_t k)
{
    for (size_t l = 0; l < estimates->count; l++)
        if (l != k && !is_weak(check, l) &&
            are_merged(estimates->at[k].direction, estimates->at[l].direction,
                       covariance_sum(check->covariances[k], 1, check->covariances[l])))
            return true;
    return false;
}

/* The flags of an estimate that stands out in a good fit, by how far it may be from its target. */
static unsigned flags_of_error(const ExactCheck *check, const Estimates *estimates, size_t k)
{
    const double deviations = 2;
    const CheckedEsprit *const checked = check->checked;
    const Unfolding *const unfolding = &checked->unfolding;
    const Estimate *const estimate = &estimates->at[k];
    const Direction offset = unfold_offset(unfolding, estimate, check->best.model.at[k]);
    const Covariance2 spread = check->covariances[k];
    const Direction scatter =
        span_project(checked->limits.span, (Direction){sqrt(spread.uu), sqrt(spread.vv)});
    const double astray = unfold_beams(unfolding, offset);
    const double doubt = hypot(astray, deviations * unfold_beams(unfolding, scatter));
    unsigned flags = 0;
    if (is_merged(check, estimates, k))
        flags = FLAG_UNRESOLVED;
    else if (astray > ASTRAY_BEAMS && astray > 3 * deviations * unfold_beams(unfolding, scatter))
        flags = FLAG_POOR_FIT;
    else if (!(astray < ASTRAY_BEAMS && doubt < RIGHT_BEAMS))
        flags = FLAG_WEAK;
    /* The target is near the fit, so the estimate's error is its offset as well. */
    const Covariance2 own = {square(offset.u), offset.u * offset.v, square(offset.v)};
    const double share = 0.25; /* it is known, so it counts twice, not 3.5 times */
    return flags | position_flags(&checked->limits, estimate,
                                  flags ? (Covariance2){0} : covariance_sum(spread, share, own));
}

static Status flag_out_of_sector(Arena *scratch, const ExactCheck *check, size_t k,
                                 Estimate *estimate)
{
    const Unfolding *const unfolding = &check->checked->unfolding;
    const Fitted *const best = &check->best;
    const OutOfSectorInput input = {unfolding, &check->white, &best->model,
                                    &best->assessment.fit.manifold, best->assessment.variance};
    bool found;
    Direction from;
    TRY(out_of_sector_find(scratch, &check->checked->hemisphere, &input, k, &found, &from));
    if (found && unfold_beams(unfolding, unfold_offset(unfolding, estimate, from)) > ASTRAY_BEAMS)
        estimate->flags |= FLAG_POOR_FIT;
    return TB_OK;
}

static Status flag_estimates(Arena *scratch, ExactCheck *check, Estimates *estimates)
{
    bool hidden;
    TRY(hides_a_target(scratch, check, &hidden));
    for (size_t k = 0; k < estimates->count; k++) {
        Estimate *const estimate = &estimates->at[k];
        const bool weak = is_weak(check, k);
        if (hidden || !check->regular || check->given.model.cancelling >> k & 1)
            estimate->flags |= FLAG_UNRESOLVED;
        estimate->flags |= (weak ? FLAG_WEAK : 0) | (check->poor ? FLAG_POOR_FIT : 0);
        if (weak || check->poor || !check->regular) {
            estimate->flags |= position_flags(&check->checked->limits, estimate, (Covariance2){0});
            continue;
        }
        estimate->flags |= flags_of_error(check, estimates, k);
        if (check->with_receivers)
            continue;
        const ArenaMark mark = scratch->top;
        TRY(flag_out_of_sector(scratch, check, k, estimate));
        arena_rewind(scratch, mark);
    }
    return TB_OK;
}

/* Two estimates that nearly coincide and cancel imitate an error of the model, with far more power
 * than the block holds. One estimate with flag 8 takes their place. */
static Status merge_cancelling(Arena *scratch, ExactCheck *check, Estimates *estimates)
{
    const CheckedEsprit *const checked = check->checked;
    Direction pairs[LIMIT_TARGETS];
    size_t count = 0;
    while (check->given.model.cancelling && estimates->count > 1) {
        const size_t member = (size_t)__builtin_ctzll(check->given.model.cancelling);
        pairs[count++] = estimates->at[member].direction;
        TRY(esprit_run(scratch, checked->esprit, check->folded, estimates->count - 1, estimates,
                       NULL));
        TRY(fit_both(scratch, check, estimates));
    }
    for (size_t i = 0; i < count; i++) {
        Estimate *nearest = &estimates->at[0];
        for (size_t k = 1; k < estimates->count; k++)
            if (direction_distance(estimates->at[k].direction, pairs[i]) <
                direction_distance(nearest->direction, pairs[i]))
                nearest = &estimates->at[k];
        nearest->flags |= FLAG_UNRESOLVED;
    }
    return TB_OK;
}

Status exact_check_run(Arena *scratch, const CheckedEsprit *checked, const Gram *folded,
                       const Snapshots *whole, bool proven, Estimates *estimates)
{
    if (estimates->count >= checked->unfolding.response.channels) {
        /* So many directions fit any data, and nothing can be checked. */
        for (size_t k = 0; k < estimates->count; k++)
            estimates->at[k].flags |= FLAG_UNRESOLVED;
        return TB_OK;
    }
    ExactCheck check = {checked, folded, whole};
    TRY(unfold_white(scratch, &checked->unfolding, whole, &check.white));
    if (checked->unfolding.overlapping)
        check.white.noise *= (double)check.white.count / checked->setup.snapshots;
    TRY(statistics_create(scratch, &checked->setup, &check.white, &check.statistics));
    TRY(fit_both(scratch, &check, estimates));
    /* With several receivers two signals can lie that close on the virtual array, and be real. */
    if (checked->esprit->folding.receivers == 1)
        TRY(merge_cancelling(scratch, &check, estimates));
    if (!proven && !check.poor && is_weak(&check, 0))
        estimates->count = 0;
    return flag_estimates(scratch, &check, estimates);
}

Status exact_check_with_receivers(Arena *scratch, const CheckedEsprit *checked,
                                  const Snapshots *whole, bool proven, Estimates *estimates,
                                  bool *settled)
{
    ExactCheck check = {checked, .whole = whole, .with_receivers = true, .white = *whole};
    TRY(statistics_create(scratch, &checked->full, &check.white, &check.statistics));
    TRY(fit_both(scratch, &check, estimates));
    *settled = !check.poor && check.regular && !check.best.model.cancelling &&
               (proven || !is_weak(&check, 0));
    return *settled ? flag_estimates(scratch, &check, estimates) : TB_OK;
}
