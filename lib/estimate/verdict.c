#include "lib/estimate/verdict.h"

#include "lib/estimate/spreads.h"

/* Another place is a rival unless it is this many times less likely. */
#define CLEAR_ODDS 100

/* The noise of a block that does not show it in its eigenvalues is what a full count leaves. */
static Status noise_by_count(Arena *scratch, const Case *judged, const Hunt *hunt, Noise *noise)
{
    const Setting *const setting = judged->evidence->setting;
    const size_t most = setting_most_targets(setting, judged->evidence->data.rows);
    Ladder ladder;
    size_t count;
    TRY(ladder_create(scratch, judged->evidence, hunt, setting->snapshots, *noise, most, &ladder));
    TRY(ladder_count(scratch, &ladder, &count));
    const double freedom = freedom_left(setting, setting->snapshots, count);
    *noise = (Noise){ladder.rungs[count].best.residual / freedom, freedom};
    return TB_OK;
}

static Status need_hunt(Arena *scratch, const Case *judged, Hunt *hunt)
{
    const FitData *const data = &judged->evidence->data;
    return hunt->field ? TB_OK : hunt_create(scratch, judged->field, data->data, data->rows, hunt);
}

static bool is_poor_beside(const Case *judged, Noise noise)
{
    const Evidence *const evidence = judged->evidence;
    const double numbers = evidence->setting->snapshots * (double)evidence->snapshots->channels;
    return noise_leaves_poor_fit(noise, evidence->data.energy, numbers, judged->model->residual,
                                 judged->assessment->freedom);
}

/* If the fit is poor, *noise is what that was judged by. */
static Status is_poor(Arena *scratch, const Case *judged, Hunt *hunt, bool *poor, Noise *noise)
{
    Evidence *const evidence = judged->evidence;
    *poor = !judged->assessment->white && is_poor_beside(judged, (Noise){0});
    if (!*poor)
        return TB_OK;
    TRY(evidence_separate(scratch, evidence));
    *noise = evidence->noise;
    if (evidence->crowded)
        return TB_OK;
    if (noise->variance == 0 && judged->counted) {
        *noise = (Noise){judged->assessment->variance, judged->assessment->freedom};
    } else if (noise->variance == 0) {
        TRY(need_hunt(scratch, judged, hunt));
        TRY(noise_by_count(scratch, judged, hunt, noise));
    }
    *poor = is_poor_beside(judged, *noise);
    return TB_OK;
}

/* The residual up to which another place for target k cannot be ruled out. With an unknown level in
 * n numbers, likelihood goes as residual^-n. */
static double rival_residual(const Case *judged, size_t k)
{
    const Assessment *const assessment = judged->assessment;
    const bool misfits = assessment->misfit > 0;
    const double freedom = misfits ? assessment->inside_freedom : assessment->freedom;
    const double level = misfits ? assessment->inside : assessment->variance * freedom;
    /* Amplitudes that are mostly noise make every peak of it look better than it is. */
    const double noise = judged->evidence->setting->snapshots * assessment->variance;
    const double sound = clamp(1 - noise / assessment->gains[k], 0.1, 1);
    return judged->model->residual + ROUNDING_RESIDUAL * judged->evidence->data.energy +
           level * expm1(log(CLEAR_ODDS) / (sound * fmax(freedom, 1)));
}

static Status has_rival(Arena *scratch, const Case *judged, size_t k, Hunt *hunt, bool *found)
{
    const Model *const model = judged->model, *const rival = judged->rival;
    const double residual = rival_residual(judged, k);
    *found = rival && rival->residual < residual - model->residual &&
             field_holds(judged->field, rival) &&
             field_differences(judged->field, model, rival, SAME_PLACE) >> k & 1;
    /* Where all twins are known, any other lobe loses at least this much. */
    const bool knows_twins = response_is_shift_invariant(&judged->field->grid.response);
    if (*found ||
        (knows_twins && (1 - TWIN) * judged->assessment->gains[k] > residual - model->residual))
        return TB_OK;
    TRY(need_hunt(scratch, judged, hunt));
    return hunt_has_rival(scratch, hunt, model, k, residual, found);
}

/* A faint target with a signal of its own explains less than the ghosts of a strong one would, yet
 * those are no rivals. */
static bool is_beside_errors(const Case *judged, size_t k)
{
    const Assessment *const assessment = judged->assessment;
    return assessment->independent >> k & 1 && assessment->gains[k] < DWARFING * assessment->misfit;
}

bool verdict_is_outnumbered(const Case *judged)
{
    const Evidence *const evidence = judged->evidence;
    return evidence->crowded && judged->model->count < evidence->signals &&
           judged->model->residual > ghost_share(evidence->setting) * evidence->data.energy;
}

bool are_merged(Direction a, Direction b, Spread both)
{
    const Direction apart = {a.u - b.u, a.v - b.v};
    return !(square(square(apart.u) + square(apart.v)) > 4 * spread_along(both, apart));
}

bool verdict_is_merged(const Verdict *verdict, size_t count, size_t k)
{
    for (size_t l = 0; l < count; l++)
        if (l != k && are_merged(verdict->at[k], verdict->at[l],
                                 spread_sum(verdict->spreads[k], 1, verdict->spreads[l])))
            return true;
    return false;
}

bool is_at_zenith(Span span, Direction at, Spread spread)
{
    return is_near_zenith(at) && reported_deviation(span, at, spread).phi > 1 / DEGREE;
}

unsigned verdict_place_flags(const Field *field, Direction at, Spread spread)
{
    unsigned flags = 0;
    if (search_is_outside(&field->grid, at) || search_is_at_edge(&field->grid, at))
        flags |= FLAG_OUTSIDE_SECTOR;
    if (aliases_compete(&field->aliases, &field->grid, at, spread))
        flags |= FLAG_AMBIGUOUS;
    if (is_at_zenith(field->grid.response.span, at, spread))
        flags |= FLAG_ZENITH;
    return flags;
}

Status verdict_reach(Arena *scratch, const Case *judged, Verdict *verdict)
{
    const Field *const field = judged->field;
    const size_t count = judged->model->count;
    Hunt hunt = judged->hunt ? *judged->hunt : (Hunt){0};
    bool regular, poor;
    Noise noise = {0};
    TRY(spreads_find(scratch, judged->evidence, judged->model, judged->assessment, judged->weighted,
                     verdict->spreads, &regular));
    TRY(is_poor(scratch, judged, &hunt, &poor, &noise));
    const bool outnumbered = verdict_is_outnumbered(judged);
    for (size_t k = 0; k < count; k++)
        verdict->at[k] = aliases_settle(&field->aliases, &field->grid, judged->model->at[k]);
    for (size_t k = 0; k < count; k++) {
        const bool weak = judged->assessment->weak >> k & 1 &&
                          !(poor && exceeds_noise(judged->evidence->setting, judged->assessment,
                                                  count, k, noise));
        /* An estimate that means nothing has rivals everywhere, and that says nothing new. */
        const bool meaningful = regular && !weak && !poor;
        bool rivalled = false;
        if (meaningful && !is_beside_errors(judged, k))
            TRY(has_rival(scratch, judged, k, &hunt, &rivalled));
        const bool unresolved = !regular || outnumbered || verdict_is_merged(verdict, count, k);
        verdict->flags[k] = verdict_place_flags(field, verdict->at[k],
                                                meaningful ? verdict->spreads[k] : (Spread){0}) |
                            (unresolved ? FLAG_UNRESOLVED : 0) | (rivalled ? FLAG_AMBIGUOUS : 0) |
                            (poor ? FLAG_POOR_FIT : 0) | (weak ? FLAG_WEAK : 0);
    }
    return TB_OK;
}
