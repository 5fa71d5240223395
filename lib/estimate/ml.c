#include "lib/estimate/ml.h"

#include "lib/base/special.h"

enum { POINTS_PER_BEAM = 4, FEWEST_POINTS = 7 };

Status ml_create(Arena *arena, const Radar *radar, const Sector *sector, Ml *ml)
{
    TRY(search_grid_create(arena, radar, sector, POINTS_PER_BEAM, FEWEST_POINTS, &ml->grid));
    TRY(aliases_find(arena, &ml->grid, &ml->aliases));
    return pair_table_create(arena, &ml->grid, &ml->pairs);
}

/* The share of the residual of `count` targets that one more must explain. It is an F test, which
 * measures the noise in what is left, so a small error in the array's calibration is no target. */
static double significant_share(const Ml *ml, size_t rows, size_t count)
{
    const SearchGrid *const grid = &ml->grid;
    double beams = 1;
    for (size_t axis = 0; axis < 2; axis++)
        beams *= 1 + grid->step[axis] * (double)grid->size[axis] / grid->response.beamwidth[axis];
    const double left = (double)(rows * (grid->response.channels - count - 1)) - (double)count - 1;
    return left < 1 ? 1 : beta_threshold((double)rows + 1, left, FALSE_COUNT / (4 * beams));
}

Status ml_expect(Ml *ml, size_t snapshots, size_t measured, size_t targets)
{
    /* What K targets leave of the data must hold more real numbers than their directions do. */
    const size_t channels = ml->grid.response.channels;
    const size_t axes = ml->grid.response.span == SPAN_PLANE ? 2 : 1;
    size_t most = size_min(channels - 1, LIMIT_TARGETS);
    while (most > 0 && axes * most >= 2 * (channels - most) * size_min(snapshots, most))
        most--;
    if (most == 0 || (targets != TARGETS_AUTO && targets > most))
        return FAIL(TB_BAD_DATA,
                    "%zu targets were asked for, but %zu channels with %zu snapshots can identify "
                    "at most %zu: lower --targets, or use more pulses",
                    targets == TARGETS_AUTO ? 1 : targets, channels, snapshots, most);
    ml->targets = targets;
    ml->most = most;
    ml->measured = measured;
    if (targets != TARGETS_AUTO)
        return TB_OK;
    order_test_create(channels, measured, most, &ml->order);
    for (size_t signals = 0; signals < USUAL_COUNTS; signals++)
        for (size_t count = 0; count < size_min(USUAL_COUNTS, most); count++)
            ml->shares[signals][count] =
                significant_share(ml, signals ? signals : size_min(snapshots, channels), count);
    return TB_OK;
}

/* Eigenvalues count the independent signals. Coherent targets share one, so targets are then added
 * within the signal subspace for as long as they are significant. With few channels, targets not
 * yet fitted hide the one under test, so the search looks a little further. */
static Status count_and_find(Arena *scratch, const Ml *ml, const Hunt *whole, const Gram *gram,
                             bool detected, Model *model)
{
    const size_t channels = ml->grid.response.channels;
    size_t signals;
    TRY(order_estimate(scratch, &ml->order, gram, &signals));
    Hunt hunt = *whole;
    if (signals > 0) {
        double *const powers = ARRAY(scratch, double, gram->size);
        Complex *const components = ARRAY(scratch, Complex, signals * channels);
        TRY(arena_check(scratch));
        TRY(principal_components(scratch, gram, signals, powers, components));
        TRY(hunt_create(scratch, &ml->grid, &ml->pairs, components, signals, &hunt));
    }
    const size_t further = channels <= 32 ? 2 : 0, least = signals > 0 || detected;
    Model grown = *model = (Model){.residual = hunt.data.energy};
    while (grown.count < ml->most && grown.residual > 10 * ROUNDING_POWER * hunt.data.energy) {
        const size_t count = grown.count;
        const double before = grown.residual;
        const double needed = before * (size_max(signals, count) < USUAL_COUNTS
                                            ? ml->shares[signals][count]
                                            : significant_share(ml, hunt.data.rows, count));
        const bool last_chance =
            count >= size_max(model->count + further, size_max(signals, least));
        TRY(hunt_grow(scratch, &hunt, last_chance ? 0.5 * needed : 0, &grown));
        if (grown.count == count)
            break;
        if (before - grown.residual > needed || count < least)
            *model = grown;
        else if (last_chance)
            break;
    }
    return TB_OK;
}

static void flag_merged(const Spread *spreads, Estimates *estimates)
{
    for (size_t k = 0; k < estimates->count; k++)
        for (size_t l = 0; l < k; l++) {
            const Direction a = estimates->at[k].direction, b = estimates->at[l].direction;
            const double du = a.u - b.u, dv = a.v - b.v, squared = du * du + dv * dv;
            const double variance = (spreads[k].uu + spreads[l].uu) * du * du +
                                    (spreads[k].uv + spreads[l].uv) * 2 * du * dv +
                                    (spreads[k].vv + spreads[l].vv) * dv * dv;
            if (square(squared) > 4 * variance) /* more than two standard errors apart */
                continue;
            estimates->at[k].flags |= FLAG_UNRESOLVED;
            estimates->at[l].flags |= FLAG_UNRESOLVED;
        }
}

static Status report(Arena *scratch, const Ml *ml, const Snapshots *snapshots, const Hunt *hunt,
                     Model *model, Estimates *estimates)
{
    const size_t count = model->count;
    FitDetails fit;
    Spread spreads[LIMIT_TARGETS];
    bool regular;
    TRY(fit_refine(scratch, &hunt->data, model, &fit));
    /* A covariance comes as fewer snapshots than it was measured from. */
    const double given = (double)snapshots->count;
    const double measured = ml->measured ? (double)ml->measured : given;
    const double freedom = given * (double)(snapshots->channels - count) -
                           0.5 * (double)(fit.manifold.axes * count) * given / measured;
    const double noise = fmax(model->residual / fmax(freedom, 0.5), snapshots->noise);
    TRY(crb_spreads(scratch, &fit.manifold, fit.powers, noise * given / measured, spreads,
                    &regular));
    const bool doubtful = !regular || (ml->targets != TARGETS_AUTO && count < ml->targets);
    const double known = ml->measured ? 1 : NAN;
    for (size_t k = 0; k < count; k++) {
        Estimate *const estimate = &estimates->at[estimates->count++];
        *estimate = (Estimate){model->at[k], doubtful ? FLAG_UNRESOLVED : 0};
        aliases_settle(&ml->aliases, &ml->grid, estimate);
        const Direction at = estimate->direction;
        const Angles error = reported_deviation(ml->grid.response.span, at, spreads[k]);
        const double details[] = {known * error.theta,
                                  known * error.phi,
                                  known * sqrt(spreads[k].uu),
                                  known * sqrt(spreads[k].vv),
                                  10 * log10(creal(fit.powers[k * (count + 1)]) / given),
                                  model->residual / hunt->data.energy};
        for (size_t i = 0; i < COUNT_OF(details); i++)
            estimate->details[i] = details[i];
        if (regular && known * error.phi > 1 / DEGREE)
            estimate->flags |= FLAG_ZENITH;
    }
    if (ml->measured)
        flag_merged(spreads, estimates);
    return TB_OK;
}

Status ml_run(Arena *scratch, const Ml *ml, const Snapshots *snapshots, Estimates *estimates)
{
    const size_t channels = snapshots->channels, rows = size_min(snapshots->count, channels);
    const bool counting = ml->targets == TARGETS_AUTO;
    const Complex *data = snapshots->data;
    Gram gram;
    if (counting || rows < snapshots->count)
        TRY(gram_create(scratch, snapshots, &gram));
    /* The fit depends only on Y Y^H, so more snapshots than channels fold into as many. */
    if (rows < snapshots->count) {
        double *const powers = ARRAY(scratch, double, rows);
        Complex *const components = ARRAY(scratch, Complex, rows * channels);
        TRY(arena_check(scratch));
        TRY(principal_components(scratch, &gram, rows, powers, components));
        data = components;
    }
    Hunt hunt;
    Model model;
    TRY(hunt_create(scratch, &ml->grid, &ml->pairs, data, rows, &hunt));
    TRY(counting ? count_and_find(scratch, ml, &hunt, &gram, snapshots->noise > 0, &model)
                 : hunt_find(scratch, &hunt, ml->targets, &model));
    estimates->count = 0;
    return model.count > 0 ? report(scratch, ml, snapshots, &hunt, &model, estimates) : TB_OK;
}
