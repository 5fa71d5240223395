#include "lib/estimate/inquiry.h"

#include "lib/estimate/intruder.h"
#include "lib/estimate/residue.h"
#include "lib/estimate/verdict.h"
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
    const Review *review;
    const Gram *folded;
    const Snapshots *whole;
    bool with_receivers; /* their positions are part of the response */
    Snapshots white;
    Evidence evidence;
    Fitted given, best; /* at ESPRIT's estimates, and at the nearest optimum */
    Spread spreads[LIMIT_TARGETS];
    uint64_t stranded; /* a bit for each faint target that leaves its own signal unexplained */
    bool regular, poor;
    Noise noise;
} Inquiry;

/* A faint target with a signal of its own explains less than the errors of a strong one, and those
 * draw the fit away from it. So fit the principal components, each divided by the root of its own
 * noise and error. */
static Status fit_weighted(Arena *scratch, Inquiry *inquiry)
{
    Evidence *const evidence = &inquiry->evidence;
    Fitted *const best = &inquiry->best;
    TRY(evidence_separate(scratch, evidence));
    const size_t count = best->model.count, n = inquiry->white.channels;
    const size_t rows = size_min(evidence->signals, count);
    if (rows < 2)
        return TB_OK;
    Complex *const weighted = ARRAY(scratch, Complex, rows * n);
    TRY(arena_check(scratch));
    const double error = best->assessment.misfit / evidence->data.energy / (double)(n - count);
    for (size_t row = 0; row < rows; row++) {
        const double scale = 1 / sqrt(best->assessment.variance + error * evidence->powers[row]);
        for (size_t i = row * n; i < (row + 1) * n; i++)
            weighted[i] = scale * evidence->components[i];
    }
    const FitData data = {evidence->data.response, weighted, rows, energy(weighted, rows * n)};
    Model model = inquiry->given.model;
    FitDetails details;
    TRY(fit_refine(scratch, &data, &model, &details));
    TRY(crb_spreads(scratch, &details.manifold, details.powers, 1, inquiry->spreads,
                    &inquiry->regular));
    for (size_t k = 0; k < count; k++) {
        const double own =
            creal(details.powers[k * (count + 1)]) * energy(details.manifold.vectors + k * n, n);
        if (own < model.residual / (double)rows)
            inquiry->stranded |= UINT64_C(1) << k;
    }
    best->model = model;
    return assess(scratch, evidence, &best->model, false, &best->assessment);
}

static Status fit_both(Arena *scratch, Inquiry *inquiry, const Estimates *estimates)
{
    const Review *const review = inquiry->review;
    Fitted *const given = &inquiry->given, *const best = &inquiry->best;
    unfold_model(&review->unfolding, &review->esprit->sector, estimates, &given->model);
    TRY(assess(scratch, &inquiry->evidence, &given->model, false, &given->assessment));
    best->model = given->model;
    TRY(assess(scratch, &inquiry->evidence, &best->model, true, &best->assessment));
    const Assessment *const fit = &best->assessment;
    /* An error of the model is noise that only the targets' own signals carry. */
    const double variance = fit->variance + fit->misfit / fmax(fit->inside_freedom, 1);
    TRY(crb_spreads(scratch, &fit->fit.manifold, fit->fit.powers, variance, inquiry->spreads,
                    &inquiry->regular));
    TRY(residue_judge(scratch, &review->unfolding, &inquiry->evidence, &best->model, fit,
                      &inquiry->poor, &inquiry->noise));
    inquiry->stranded = 0;
    const bool has_errors = fit->misfit > 0 && !inquiry->poor;
    return has_errors && estimates->count > 1 ? fit_weighted(scratch, inquiry) : TB_OK;
}

/* Over the receivers of a transmit design, coherent targets show as signals of their own, however
 * close they are. *hidden is whether one of those has no estimate. */
static Status hides_a_target(Arena *scratch, Inquiry *inquiry, bool *hidden)
{
    Evidence *const evidence = &inquiry->evidence;
    const Model *const model = &inquiry->best.model;
    const double least = HIDDEN_SHARE * evidence->data.energy;
    *hidden = false;
    if (inquiry->review->unfolding.receivers == 1 || inquiry->with_receivers ||
        inquiry->best.assessment.white)
        return TB_OK;
    TRY(evidence_separate(scratch, evidence));
    if (evidence->signals <= model->count || evidence->powers[model->count] < least)
        return TB_OK;
    size_t independent;
    TRY(census_signals(scratch, &inquiry->review->census, inquiry->folded, inquiry->whole,
                       &independent));
    *hidden = evidence->signals > independent;
    return TB_OK;
}

static bool is_weak(const Inquiry *inquiry, size_t k)
{
    const Assessment *const best = &inquiry->best.assessment;
    if (!(best->weak >> k & 1))
        return inquiry->stranded >> k & 1;
    return !inquiry->poor || !exceeds_noise(inquiry->evidence.setting, best,
                                            inquiry->best.model.count, k, inquiry->noise);
}

static bool is_merged(const Inquiry *inquiry, const Estimates *estimates, size_t k)
{
    for (size_t l = 0; l < estimates->count; l++)
        if (l != k && !is_weak(inquiry, l) &&
            are_merged(estimates->at[k].direction, estimates->at[l].direction,
                       spread_sum(inquiry->spreads[k], 1, inquiry->spreads[l])))
            return true;
    return false;
}

/* The flags of an estimate that stands out in a good fit, by how far it may be from its target. */
static unsigned flags_of_error(const Inquiry *inquiry, const Estimates *estimates, size_t k)
{
    const double deviations = 2;
    const Review *const review = inquiry->review;
    const Unfolding *const unfolding = &review->unfolding;
    const Estimate *const estimate = &estimates->at[k];
    const Direction offset = unfold_offset(unfolding, estimate, inquiry->best.model.at[k]);
    const Spread spread = inquiry->spreads[k];
    const Direction scatter =
        span_project(review->places.span, (Direction){sqrt(spread.uu), sqrt(spread.vv)});
    const double astray = unfold_beams(unfolding, offset);
    const double doubt = hypot(astray, deviations * unfold_beams(unfolding, scatter));
    unsigned flags = 0;
    if (is_merged(inquiry, estimates, k))
        flags = FLAG_UNRESOLVED;
    else if (astray > ASTRAY_BEAMS && astray > 3 * deviations * unfold_beams(unfolding, scatter))
        flags = FLAG_POOR_FIT;
    else if (!(astray < ASTRAY_BEAMS && doubt < RIGHT_BEAMS))
        flags = FLAG_WEAK;
    /* The target is near the fit, so the estimate's error is its offset as well. */
    const Spread own = {square(offset.u), offset.u * offset.v, square(offset.v)};
    const double share = 0.25; /* it is known, so it counts twice, not 3.5 times */
    return flags | place_doubts(&review->places, estimate,
                                flags ? (Spread){0} : spread_sum(spread, share, own));
}

static Status flag_intruder(Arena *scratch, const Inquiry *inquiry, size_t k, Estimate *estimate)
{
    const Unfolding *const unfolding = &inquiry->review->unfolding;
    const Fitted *const best = &inquiry->best;
    const Suspects suspects = {unfolding, &inquiry->white, &best->model,
                               &best->assessment.fit.manifold, best->assessment.variance};
    bool found;
    Direction from;
    TRY(intruder_find(scratch, &inquiry->review->hemisphere, &suspects, k, &found, &from));
    if (found && unfold_beams(unfolding, unfold_offset(unfolding, estimate, from)) > ASTRAY_BEAMS)
        estimate->flags |= FLAG_POOR_FIT;
    return TB_OK;
}

static Status flag_estimates(Arena *scratch, Inquiry *inquiry, Estimates *estimates)
{
    bool hidden;
    TRY(hides_a_target(scratch, inquiry, &hidden));
    for (size_t k = 0; k < estimates->count; k++) {
        Estimate *const estimate = &estimates->at[k];
        const bool weak = is_weak(inquiry, k);
        if (hidden || !inquiry->regular || inquiry->given.model.cancelling >> k & 1)
            estimate->flags |= FLAG_UNRESOLVED;
        estimate->flags |= (weak ? FLAG_WEAK : 0) | (inquiry->poor ? FLAG_POOR_FIT : 0);
        if (weak || inquiry->poor || !inquiry->regular) {
            estimate->flags |= place_doubts(&inquiry->review->places, estimate, (Spread){0});
            continue;
        }
        estimate->flags |= flags_of_error(inquiry, estimates, k);
        if (inquiry->with_receivers)
            continue;
        const ArenaMark mark = scratch->top;
        TRY(flag_intruder(scratch, inquiry, k, estimate));
        arena_rewind(scratch, mark);
    }
    return TB_OK;
}

/* Two estimates that nearly coincide and cancel imitate an error of the model, with far more power
 * than the block holds. One estimate with flag 8 takes their place. */
static Status merge_cancelling(Arena *scratch, Inquiry *inquiry, Estimates *estimates)
{
    const Review *const review = inquiry->review;
    Direction pairs[LIMIT_TARGETS];
    size_t count = 0;
    while (inquiry->given.model.cancelling && estimates->count > 1) {
        const size_t member = (size_t)__builtin_ctzll(inquiry->given.model.cancelling);
        pairs[count++] = estimates->at[member].direction;
        TRY(esprit_run(scratch, review->esprit, inquiry->folded, estimates->count - 1, estimates,
                       NULL));
        TRY(fit_both(scratch, inquiry, estimates));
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

Status inquire(Arena *scratch, const Review *review, const Gram *folded, const Snapshots *whole,
               bool proven, Estimates *estimates)
{
    if (estimates->count >= review->unfolding.response.channels) {
        /* So many directions fit any data, and nothing can be checked. */
        for (size_t k = 0; k < estimates->count; k++)
            estimates->at[k].flags |= FLAG_UNRESOLVED;
        return TB_OK;
    }
    Inquiry inquiry = {review, folded, whole};
    TRY(unfold_white(scratch, &review->unfolding, whole, &inquiry.white));
    if (review->unfolding.overlapping)
        inquiry.white.noise *= (double)inquiry.white.count / review->setting.snapshots;
    TRY(evidence_create(scratch, &review->setting, &inquiry.white, &inquiry.evidence));
    TRY(fit_both(scratch, &inquiry, estimates));
    /* With several receivers two signals can lie that close on the virtual array, and be real. */
    if (review->esprit->folding.receivers == 1)
        TRY(merge_cancelling(scratch, &inquiry, estimates));
    if (!proven && !inquiry.poor && is_weak(&inquiry, 0))
        estimates->count = 0;
    return flag_estimates(scratch, &inquiry, estimates);
}

Status inquire_with_receivers(Arena *scratch, const Review *review, const Snapshots *whole,
                              bool proven, Estimates *estimates, bool *settled)
{
    Inquiry inquiry = {review, .whole = whole, .with_receivers = true, .white = *whole};
    TRY(evidence_create(scratch, &review->full, &inquiry.white, &inquiry.evidence));
    TRY(fit_both(scratch, &inquiry, estimates));
    *settled = !inquiry.poor && inquiry.regular && !inquiry.best.model.cancelling &&
               (proven || !is_weak(&inquiry, 0));
    return *settled ? flag_estimates(scratch, &inquiry, estimates) : TB_OK;
}
