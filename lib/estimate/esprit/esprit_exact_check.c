#include "lib/estimate/esprit/esprit_exact_check.h"

#include "lib/estimate/quality/judge.h"

typedef struct {
    const CheckedEsprit *checked;
    Snapshots white;
    BlockStatistics statistics;
    Model given;
    EstimateQuality quality;
} ExactCheck;

static Status judge(Arena *scratch, ExactCheck *check, const Estimates *estimates)
{
    const CheckedEsprit *const checked = check->checked;
    unfold_model(&checked->unfolding, &checked->esprit->view, estimates, &check->given);
    return judge_directions(scratch, &check->statistics, NULL, &check->given, &check->quality);
}

static void take_flags(const ExactCheck *check, Estimates *estimates)
{
    const CheckedEsprit *const checked = check->checked;
    const EstimateQuality *const quality = &check->quality;
    for (size_t k = 0; k < estimates->count; k++) {
        Estimate *const estimate = &estimates->at[k];
        const Direction offset = unfold_offset(&checked->unfolding, estimate, quality->at[k]);
        const unsigned flags =
            quality->flags[k] | judge_offset(quality, k, &checked->unfolding.response,
                                             checked->limits.span, offset, FLAG_POOR_FIT);
        /* The target is near the fit, so the estimate's error is its offset as well. */
        const Covariance2 own = {square(offset.u), offset.u * offset.v, square(offset.v)};
        const Covariance2 spread = covariance_sum(quality->covariances[k],
                                                  square(USUAL_DEVIATIONS / RARE_DEVIATIONS), own);
        estimate->flags |=
            flags | position_flags(&checked->limits, estimate, flags ? (Covariance2){0} : spread);
    }
}

/* Over the receivers of a transmit design, coherent targets show as signals of their own, however
 * close they are. Flag all estimates if one of those has none. */
static Status flag_hidden(Arena *scratch, ExactCheck *check, const Gram *folded,
                          const Snapshots *whole, Estimates *estimates)
{
    BlockStatistics *const statistics = &check->statistics;
    if (check->checked->unfolding.receivers == 1)
        return TB_OK;
    TRY(statistics_separate(scratch, statistics));
    if (statistics->signals <= estimates->count ||
        statistics->powers[estimates->count] < HIDDEN_SHARE * statistics->data.energy)
        return TB_OK;
    size_t independent;
    TRY(counter_signals(scratch, &check->checked->counter, folded, whole, &independent));
    for (size_t k = 0; k < estimates->count && statistics->signals > independent; k++)
        estimates->at[k].flags |= FLAG_UNRESOLVED;
    return TB_OK;
}

/* Through a sidelobe the virtual array sees a target outside the sector much as if it were inside,
 * and only the receivers tell otherwise. Their positions may be wrong, which does ESPRIT no harm,
 * so they count against an estimate only if they fit other directions well. */
static Status flag_out_of_sector(Arena *scratch, const CheckedEsprit *checked,
                                 const Snapshots *whole, Estimates *estimates)
{
    const Unfolding *const unfolding = &checked->unfolding;
    BlockStatistics statistics;
    GridCorrelation correlation = {0};
    Model model = {0};
    Assessment assessment;
    const FittedBlock fitted_block = {&statistics, &checked->hemisphere, &model, &assessment,
                                      &correlation};
    TRY(statistics_create(scratch, &checked->full, whole, &statistics));
    TRY(fitted_correlate(scratch, &fitted_block));
    while (model.count < estimates->count) {
        BestModels larger;
        best_models_clear(&larger);
        TRY(greedy_grow(scratch, &correlation, &model, 0, &larger));
        if (larger.best.count == 0)
            return TB_OK;
        model = larger.best;
    }
    bool poor;
    Noise noise;
    TRY(assess(scratch, &statistics, &model, false, &assessment));
    TRY(fit_is_poor(scratch, &fitted_block, &poor, &noise));
    for (Estimate *at = estimates->at; !poor && at < estimates->at + estimates->count; at++) {
        bool confirmed = false;
        for (size_t l = 0; l < model.count; l++)
            confirmed |= in_beams(&unfolding->response, checked->limits.span,
                                  unfold_offset(unfolding, at, model.at[l])) < NEAR_BEAMS;
        at->flags |= confirmed ? 0 : FLAG_POOR_FIT;
    }
    return TB_OK;
}

/* Two estimates that nearly coincide and cancel imitate an error of the model, with far more power
 * than the block holds. One estimate with flag 8 takes their place. */
static Status merge_cancelling(Arena *scratch, ExactCheck *check, const Gram *folded,
                               Estimates *estimates)
{
    Direction pairs[LIMIT_TARGETS];
    size_t count = 0;
    while (check->given.cancelling && estimates->count > 1) {
        pairs[count++] = estimates->at[__builtin_ctzll(check->given.cancelling)].direction;
        TRY(esprit_run(scratch, check->checked->esprit, folded, estimates->count - 1, estimates,
                       NULL));
        TRY(judge(scratch, check, estimates));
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
                       const Snapshots *whole, bool proven, Estimates *estimates, bool *settled)
{
    *settled = false;
    if (estimates->count >= checked->unfolding.response.channels) {
        /* So many directions fit any data, and nothing can be checked. */
        for (size_t k = 0; k < estimates->count; k++)
            estimates->at[k].flags |= FLAG_UNRESOLVED;
        return TB_OK;
    }
    ExactCheck check = {checked};
    TRY(unfold_white(scratch, &checked->unfolding, whole, &check.white));
    if (checked->unfolding.overlapping)
        check.white.noise *= (double)check.white.count / checked->setup.snapshots;
    TRY(statistics_create(scratch, &checked->setup, &check.white, &check.statistics));
    TRY(judge(scratch, &check, estimates));
    /* With several receivers two signals can lie that close on the virtual array, and be real. */
    if (checked->esprit->folding.receivers == 1)
        TRY(merge_cancelling(scratch, &check, folded, estimates));
    if (!proven && !check.quality.poor && check.quality.flags[0] & FLAG_WEAK)
        estimates->count = 0;
    *settled = check.quality.settled;
    take_flags(&check, estimates);
    TRY(flag_hidden(scratch, &check, folded, whole, estimates));
    if (checked->hemisphere.grid.count == 0 || check.quality.poor || estimates->count == 0)
        return TB_OK;
    return flag_out_of_sector(scratch, checked, whole, estimates);
}

Status exact_check_with_receivers(Arena *scratch, const CheckedEsprit *checked,
                                  const Snapshots *whole, bool proven, Estimates *estimates,
                                  bool *judged, bool *settled)
{
    ExactCheck check = {checked};
    TRY(statistics_create(scratch, &checked->full, whole, &check.statistics));
    TRY(judge(scratch, &check, estimates));
    *judged = !check.quality.poor && check.quality.regular &&
              (proven || !(check.quality.flags[0] & FLAG_WEAK));
    *settled = check.quality.settled;
    if (*judged)
        take_flags(&check, estimates);
    return TB_OK;
}
