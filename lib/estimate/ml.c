#include "lib/estimate/ml.h"

#include "lib/estimate/posterior.h"
#include "lib/linalg/matrix.h"

enum { POINTS_PER_BEAM = 4, FEWEST_POINTS = 7 };

/* On a grid this small the best of all pairs is the quickest start for two targets. */
enum { QUICKLY_PAIRED_POINTS = 128 };

Status ml_create(Arena *arena, const Radar *radar, const Sector *sector, Prior prior, Ml *ml)
{
    Field *const field = &ml->field;
    ml->prior = prior;
    ml->nearness = nearness_of(radar);
    TRY(field_create(arena, radar, sector, POINTS_PER_BEAM, FEWEST_POINTS, field));
    setting_create(&field->grid.response, radar->tolerance, field_beams(field), &ml->setting);
    return field_tabulate_pairs(arena, field);
}

Status ml_expect(Ml *ml, size_t snapshots, size_t measured, size_t targets)
{
    ml->targets = targets;
    ml->most = setting_most_targets(&ml->setting, snapshots);
    if (ml->most == 0 || (targets != TARGETS_AUTO && targets > ml->most))
        return FAIL(TB_BAD_DATA,
                    "%zu targets were asked for, but %zu channels with %zu snapshots can identify "
                    "at most %zu: lower --targets, or use more pulses",
                    targets == TARGETS_AUTO ? 1 : targets, ml->field.grid.response.channels,
                    snapshots, ml->most);
    setting_expect(&ml->setting, snapshots, measured, targets);
    return TB_OK;
}

/* What a search has found. */
typedef struct {
    Model model;
    Model rival;         /* its residual is what it leaves beyond the model's */
    uint64_t unresolved; /* a bit for each target that a cancelling set would replace */
    bool has_bad_channels;
    Assessment assessment;
    bool is_weighted;
    FitDetails weighted;
} Finding;

/* Mark the targets that lie within a beam of those that cancel. */
static void mark_unresolved(const Field *field, const Model *pinched, Finding *finding)
{
    const Model *const model = &finding->model;
    for (size_t l = 0; l < pinched->count; l++)
        for (size_t k = 0; pinched->cancelling >> l & 1 && k < model->count; k++)
            if (aliases_near(&field->aliases, &field->grid, model->at[k], pinched->at[l], 1))
                finding->unresolved |= UINT64_C(1) << k;
}

static void take_rung(const Ladder *ladder, size_t size, Finding *finding)
{
    finding->model = ladder->rungs[size].best;
    finding->rival = ladder->rungs[size].rival;
    finding->rival.residual -= finding->model.residual;
    finding->unresolved = 0;
    finding->has_bad_channels = ladder->has_bad_channels;
    for (size_t larger = size; larger <= size + 1; larger++)
        if (ladder_is_pinched(ladder, larger, size))
            mark_unresolved(ladder->hunt->field, &ladder->rungs[larger].pinched, finding);
}

/* Where a cancelling set fits best, and no real target stands elsewhere, the targets are not
 * resolved. They are reported just so far apart that they no longer cancel. */
static Status find_given(Arena *scratch, Ladder *ladder, Finding *finding)
{
    size_t size;
    TRY(ladder_find(scratch, ladder, &size));
    const Podium *const top = &ladder->rungs[size];
    bool real = true;
    if (top->pinched.residual < top->best.residual && !ladder_shows_beside_pinch(ladder, size))
        TRY(ladder_is_real(scratch, ladder, size, &real));
    Model opened = top->pinched;
    if (!real)
        TRY(hunt_open(scratch, ladder->hunt, &opened));
    while (ladder->rungs[size].best.count < size)
        size--;
    take_rung(ladder, size, finding);
    if (!real && !opened.cancelling) {
        finding->model = opened;
        finding->rival.count = 0;
        finding->unresolved = top->pinched.cancelling;
    }
    return TB_OK;
}

static Status search(Arena *scratch, const Ml *ml, const Evidence *evidence, const Hunt *hunt,
                     double snapshots, Noise noise, Finding *finding)
{
    const bool counting = ml->targets == TARGETS_AUTO;
    Ladder ladder;
    TRY(ladder_create(scratch, evidence, hunt, snapshots, noise, counting ? ml->most : ml->targets,
                      &ladder));
    if (!counting)
        return find_given(scratch, &ladder, finding);
    size_t count;
    TRY(ladder_count(scratch, &ladder, &count));
    /* An eigenvalue, or a detector, has told this block from noise already. */
    if (count == 0 && (evidence->signals > 0 || evidence->snapshots->noise > 0))
        count = ladder.rungs[1].best.count;
    take_rung(&ladder, count, finding);
    return TB_OK;
}

/* A target too faint for an eigenvalue of its own can still show in its direction. */
static Status add_faint_targets(Arena *scratch, const Ml *ml, const Evidence *evidence,
                                const Hunt *whole, Finding *finding)
{
    while (finding->model.count < ml->most) {
        Model larger = finding->model;
        GridPeak peak = {0};
        size_t found;
        double residual;
        TRY(hunt_peaks(scratch, whole, &larger, 1, &peak, &found, &residual));
        const Addition addition = {ml->setting.snapshots, larger.count + 1, peak.value,
                                   residual - peak.value};
        if (found == 0 || !(chance_of_gain(&ml->setting, &addition) < FALSE_COUNT))
            break;
        Assessment assessment;
        larger.at[larger.count++] = search_direction(&ml->field.grid, peak.point);
        TRY(assess(scratch, evidence, &larger, true, &assessment));
        if (assessment.weak || larger.cancelling || !(assessment.independent >> (larger.count - 1)))
            break;
        finding->model = larger;
        finding->rival.count = 0;
    }
    return TB_OK;
}

/* Eigenvalues count the independent signals, and their components hold them with less noise than
 * the block does. Coherent targets share one, so the targets are counted within those. */
static Status count_targets(Arena *scratch, const Ml *ml, Evidence *evidence, Hunt *whole,
                            Finding *finding)
{
    const FitData *const data = &evidence->data;
    TRY(evidence_separate(scratch, evidence));
    TRY(hunt_create(scratch, &ml->field, data->data, data->rows, whole));
    if (evidence->in_components.variance == 0) {
        /* Noise that was measured on the very same numbers adds nothing to a test. */
        const Noise noise = {evidence->noise.variance,
                             evidence->snapshots->noise > 0 ? evidence->noise.freedom : 1};
        return search(scratch, ml, evidence, whole, ml->setting.snapshots, noise, finding);
    }
    Hunt hunt;
    TRY(hunt_create(scratch, &ml->field, evidence->components, evidence->signals, &hunt));
    TRY(search(scratch, ml, evidence, &hunt, (double)evidence->signals, evidence->in_components,
               finding));
    return add_faint_targets(scratch, ml, evidence, whole, finding);
}

/* Sets *done if the best pair of the grid, refined, is two signals that leave only noise. */
static Status try_best_pair(Arena *scratch, const Evidence *evidence, const Hunt *hunt,
                            Finding *finding, bool *done)
{
    enum { BOTH = 3 }; /* the bits of targets 0 and 1 */
    const Assessment *const assessment = &finding->assessment;
    TRY(hunt_best_pair(scratch, hunt, &finding->model));
    TRY(assess(scratch, evidence, &finding->model, true, &finding->assessment));
    finding->rival.count = finding->unresolved = 0;
    *done = assessment->white && assessment->independent == BOTH && !finding->model.cancelling;
    return TB_OK;
}

/* The model's error grows with each signal, so beside a strong one it can outweigh a faint target.
 * Search again with each component scaled to its own noise and error. */
static Status search_weighted(Arena *scratch, const Ml *ml, Evidence *evidence, Finding *finding)
{
    const double uneven = 10; /* a ratio of levels below which the weights change little */
    TRY(evidence_separate(scratch, evidence));
    const size_t signals = evidence->signals, channels = evidence->snapshots->channels;
    if (signals < 2 || evidence->in_components.variance == 0)
        return TB_OK;
    const double error = finding->assessment.misfit / (evidence->data.energy * (double)channels);
    double levels[LIMIT_TARGETS];
    for (size_t i = 0; i < signals; i++)
        levels[i] = evidence->in_components.variance + error * evidence->powers[i];
    if (levels[0] < uneven * levels[signals - 1])
        return TB_OK;
    Complex *const rows = ARRAY(scratch, Complex, signals * channels);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < signals * channels; i++)
        rows[i] = evidence->components[i] / sqrt(levels[i / channels]);
    Hunt hunt;
    Finding second;
    TRY(hunt_create(scratch, &ml->field, rows, signals, &hunt));
    TRY(search(scratch, ml, evidence, &hunt, (double)signals, (Noise){0}, &second));
    if (second.model.count < size_min(finding->model.count, signals))
        return TB_OK;
    second.is_weighted = true;
    TRY(fit_in_place(scratch, &hunt.data, &second.model, &second.weighted));
    TRY(assess(scratch, evidence, &second.model, false, &second.assessment));
    *finding = second;
    return TB_OK;
}

static Status find(Arena *scratch, const Ml *ml, Evidence *evidence, Hunt *whole, Finding *finding)
{
    const Field *const field = &ml->field;
    finding->is_weighted = finding->has_bad_channels = false;
    if (ml->targets == TARGETS_AUTO) {
        TRY(count_targets(scratch, ml, evidence, whole, finding));
    } else {
        bool done = false;
        TRY(hunt_create(scratch, field, evidence->data.data, evidence->data.rows, whole));
        if (ml->targets == 2 && field->pairs.weight && field->grid.count <= QUICKLY_PAIRED_POINTS)
            TRY(try_best_pair(scratch, evidence, whole, finding, &done));
        if (done)
            return TB_OK;
        TRY(search(scratch, ml, evidence, whole, ml->setting.snapshots, evidence->noise, finding));
    }
    if (finding->model.count == 0)
        return TB_OK;
    const Model found = finding->model;
    TRY(assess(scratch, evidence, &finding->model, true, &finding->assessment));
    if (finding->model.cancelling) { /* then it stays where the search has left it */
        finding->model = found;
        TRY(assess(scratch, evidence, &finding->model, false, &finding->assessment));
    }
    const bool may_weigh = finding->assessment.misfit > 0 && ml->targets != 1;
    return may_weigh ? search_weighted(scratch, ml, evidence, finding) : TB_OK;
}

/* Complete an answer that has its verdict. Returns a bit for each estimate that the search has left
 * unresolved. */
static uint64_t add_finding(const Ml *ml, const Finding *finding, Answer *answer)
{
    const size_t count = finding->model.count;
    const bool too_few = ml->targets != TARGETS_AUTO && count < ml->targets;
    const uint64_t unresolved = too_few ? UINT64_MAX : finding->unresolved;
    answer->count = count;
    answer->residual = finding->model.residual;
    for (size_t k = 0; k < count; k++) {
        answer->energies[k] = creal(finding->assessment.fit.powers[k * (count + 1)]);
        answer->verdict.flags[k] |= (unresolved >> k & 1 ? FLAG_UNRESOLVED : 0) |
                                    (finding->has_bad_channels ? FLAG_POOR_FIT : 0);
    }
    return unresolved;
}

static void report(const Ml *ml, const Evidence *evidence, const Answer *answer,
                   Estimates *estimates)
{
    const Verdict *const verdict = &answer->verdict;
    const double known = ml->setting.counted ? 1 : NAN;
    for (size_t k = 0; k < answer->count; k++) {
        const Spread spread = verdict->spreads[k];
        const Angles error =
            reported_deviation(ml->field.grid.response.span, verdict->at[k], spread);
        const double power = answer->energies[k] / (double)evidence->snapshots->count;
        const double product = sqrt(spread.uu * spread.vv);
        const double correlation = product > 0 && isfinite(product) ? spread.uv / product : 0;
        estimates->at[estimates->count++] =
            (Estimate){verdict->at[k],
                       verdict->flags[k],
                       {known * error.theta, known * error.phi, known * sqrt(spread.uu),
                        known * sqrt(spread.vv), 10 * log10(power),
                        answer->residual / evidence->data.energy, known * correlation}};
    }
}

static Status run_focused(Arena *scratch, const Ml *ml, const Snapshots *snapshots,
                          Estimates *estimates)
{
    Evidence evidence;
    Hunt whole;
    Finding finding;
    Answer answer;
    estimates->count = 0;
    TRY(evidence_create(scratch, &ml->setting, snapshots, &evidence));
    TRY(find(scratch, ml, &evidence, &whole, &finding));
    if (finding.model.count == 0)
        return TB_OK;
    const Case judged = {&evidence,
                         &ml->field,
                         &finding.model,
                         &finding.assessment,
                         &whole,
                         finding.rival.count ? &finding.rival : NULL,
                         finding.is_weighted ? &finding.weighted : NULL,
                         ml->targets == TARGETS_AUTO};
    TRY(verdict_reach(scratch, &judged, &answer.verdict));
    const uint64_t unresolved = add_finding(ml, &finding, &answer);
    if (ml->prior == PRIOR_SECTOR)
        TRY(posterior_revise(scratch, &judged, unresolved, &answer));
    report(ml, &evidence, &answer, estimates);
    return TB_OK;
}

Status ml_run(Arena *scratch, const Ml *ml, const Snapshots *snapshots, Estimates *estimates)
{
    if (snapshots->range == 0)
        return run_focused(scratch, ml, snapshots, estimates);
    Ml near = *ml;
    Snapshots level = *snapshots;
    const bool may_level = ml->targets == TARGETS_AUTO || ml->targets == 1;
    TRY(focus_field(scratch, &ml->field, &ml->nearness, may_level, &level, &near.field));
    near.setting.response = near.setting.antennas = &near.field.grid.response;
    near.setting.range_bin = ghost_share(&ml->setting) > 0 ? ml->nearness.bin : 0;
    return run_focused(scratch, &near, &level, estimates);
}
