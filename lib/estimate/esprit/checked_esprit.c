#include "lib/estimate/esprit/checked_esprit.h"

#include "lib/estimate/esprit/esprit_exact_check.h"
#include "lib/estimate/quality/judge.h"

#define POINTS_PER_BEAM 2.5
enum { FEWEST_POINTS = 2 };

/* The noise of a co-array or a receive design is fitted through a matrix of up to so many numbers.
 */
enum { MOST_MIXED = 1 << 16 };

static void link_parts(CheckedEsprit *checked)
{
    const Unfolding *const unfolding = &checked->unfolding;
    const Virtual *const array = &unfolding->array;
    TestSetup *const setup = &checked->setup;
    checked->counter.unfolding = checked->precheck.unfolding = unfolding;
    checked->precheck.limits = &checked->limits;
    checked->counter.setup = setup;
    checked->precheck.response = &checked->full_response;
    checked->full.response = checked->full.antennas = &checked->full_response;
    setup->response = setup->antennas = &unfolding->response;
    if (unfolding->receivers == 1 && checked->full_response.span == unfolding->response.span)
        setup->antennas = &checked->full_response;
    const bool line = array->shape == VIRTUAL_ULA;
    const bool filled = !unfolding->whitener && (line || array->shape == VIRTUAL_URA);
    setup->lattice[0] = !filled ? 0 : line ? 1 : array->size[0];
    setup->lattice[1] = line ? unfolding->elements : array->size[1];
}

static Status describe_layout(Arena *arena, CheckedEsprit *checked)
{
    const Radar *const radar = &checked->radar;
    const Unfolding *const unfolding = &checked->unfolding;
    const bool has_receivers = checked->design && checked->design->side == SIDE_TRANSMIT;
    const bool is_mixed =
        !has_receivers && !radar->noise.covariance &&
        radar_channels(radar) * unfolding->elements <= MOST_MIXED &&
        (checked->design || (unfolding->folding.element_of && !unfolding->whitener));
    if (has_receivers || is_mixed)
        checked->layout = (ChannelLayout){radar->waveforms, radar->rx.count};
    return is_mixed ? unfolding_mixing(arena, radar, unfolding, &checked->layout.mixing) : TB_OK;
}

/* `design` tells the data's layout, and `designed` whether the sector is a design's. */
static Status create(Arena *arena, const Esprit *esprit, const Folding *folding, const Radar *radar,
                     const Design *design, bool designed, CheckedEsprit *checked)
{
    Unfolding *const unfolding = &checked->unfolding;
    *checked = (CheckedEsprit){esprit, .radar = *radar, .design = design, .counter = {esprit}};
    TRY(unfolding_create(arena, radar, design, folding, unfolding));
    unfolding->uncorrected = !designed && !fold_suits_antennas(radar);
    const Complex *const noise = radar->rx.count > 1 ? radar->noise.covariance : NULL;
    TRY(whitener_create(arena, unfolding->receivers > 1 ? noise : NULL, radar->rx.count,
                        &checked->whitener));
    /* Judged on the ideal array in white noise, a row may be off by any angle. */
    checked->unjudged =
        (unfolding->uncorrected && !unfolding->response.tx.parts) ||
        (noise && !design && !unfolding->folding.element_of && !checked->whitener.whiten);
    TRY(response_create(arena, radar, &checked->full_response));
    checked->full_response.whiten = checked->whitener.whiten;
    /* Noise may put an estimate anywhere, and a filled array has a beam for each element. */
    setup_create(&unfolding->response, radar, (double)unfolding->elements, &checked->setup);
    setup_create(&checked->full_response, radar, (double)radar_channels(radar), &checked->full);
    checked->receivers = response_of_array(arena, radar->rx, radar->phase_sign);
    sector_limits_create(unfolding, &esprit->view, designed, &checked->limits);
    link_parts(checked);
    TRY(describe_layout(arena, checked));
    TRY(precheck_create(arena, radar, &checked->precheck));
    checked->has_plain = !design && unfolding->copies > 1;
    if (checked->has_plain) {
        const Folding plain = {unfolding->array, unfolding->receivers, 1};
        TRY(esprit_create(arena, ESPRIT_MATRIX, &plain, &esprit->view, radar->phase_sign,
                          &checked->plain));
    }
    checked->has_full = design && unfolding->receivers > 1;
    if (!checked->has_full || !search_hemisphere_is_small(&checked->full_response, POINTS_PER_BEAM))
        return TB_OK;
    const FieldOfView hemisphere = view_of(HEMISPHERE);
    return search_space_create(arena, radar, &hemisphere, POINTS_PER_BEAM, FEWEST_POINTS,
                               &checked->hemisphere);
}

Status checked_create(Arena *arena, const Esprit *esprit, const Radar *radar, const Design *design,
                      CheckedEsprit *checked)
{
    return create(arena, esprit, &esprit->folding, radar, design, design != NULL, checked);
}

Status checked_create_thinned(Arena *arena, const Esprit *esprit, const Radar *radar, bool designed,
                              CheckedEsprit *checked)
{
    Folding part = esprit->folding;
    part.forward_backward = false;
    part.whole_size[0] = part.whole_size[1] = 0;
    part.element_of = NULL;
    return create(arena, esprit, &part, radar, NULL, designed, checked);
}

Status checked_expect(CheckedEsprit *checked, size_t snapshots, const size_t *behind,
                      size_t targets)
{
    const Unfolding *const unfolding = &checked->unfolding;
    if (targets != TARGETS_AUTO)
        TRY(esprit_check_targets(checked->esprit, snapshots, targets));
    const size_t pulses = snapshots / unfolding->copies;
    size_t measured = behind ? *behind : pulses;
    /* Overlapping subarrays repeat their noise, so they count for less than they number. */
    if (unfolding->overlapping)
        measured = size_max(measured / 3, size_min(measured, checked->esprit->channels));
    checked->targets = targets;
    setup_expect(&checked->setup, pulses * unfolding->receivers, measured * unfolding->receivers,
                 targets);
    if (checked->has_full)
        setup_expect(&checked->full, pulses, measured, targets);
    counter_expect(&checked->counter, snapshots);
    precheck_expect(&checked->precheck, &checked->setup);
    return TB_OK;
}

static size_t count_doubtful(const Estimates *estimates)
{
    size_t count = 0;
    for (size_t k = 0; k < estimates->count; k++)
        count += (estimates->at[k].flags & (FLAG_UNRESOLVED | FLAG_POOR_FIT | FLAG_WEAK)) != 0;
    return count;
}

/* Smoothing spreads a strong target's errors over several dimensions, where they crowd out a faint
 * target. If all have signals of their own they can do without it, and the matrix method is not
 * misled by any error of a channel's gain. */
static Status retry_plain(Arena *scratch, const CheckedEsprit *checked, const Gram *folded,
                          const Snapshots *whole, size_t wanted, Estimates *estimates)
{
    if (wanted > esprit_most(&checked->plain, whole->count))
        return TB_OK;
    Gram gram;
    Estimates plain;
    TRY(gram_create(scratch, whole, &gram));
    TRY(esprit_run(scratch, &checked->plain, &gram, wanted, &plain, NULL));
    bool settled;
    TRY(exact_check_run(scratch, checked, folded, whole, true, &plain, &settled));
    if (plain.count == wanted && count_doubtful(&plain) < count_doubtful(estimates))
        *estimates = plain;
    return TB_OK;
}

/* Estimate with the noise that `checked` knows of. *settled is whether the result bears that out.
 */
static Status run_known(Arena *scratch, const CheckedEsprit *checked, Snapshots folded,
                        Snapshots whole, Estimates *estimates, bool *settled)
{
    const bool copied = checked->unfolding.copies > 1;
    /* The receivers' response plays no part in ESPRIT, so it can work on them whitened. */
    TRY(whiten_rows(scratch, &checked->whitener, whole.count * whole.channels, &whole.data));
    if (!copied)
        folded.data = whole.data;
    else if (checked->esprit->folding.receivers > 1)
        TRY(whiten_rows(scratch, &checked->whitener, folded.count * folded.channels, &folded.data));
    Gram gram;
    TRY(gram_create(scratch, &folded, &gram));
    Count count = {checked->targets, .proven = true};
    if (checked->targets == TARGETS_AUTO)
        TRY(counter_targets(scratch, &checked->counter, &gram, &whole, &count));
    estimates->count = 0;
    *settled = true;
    if (count.targets == 0)
        return TB_OK;

    PrecheckInput block = {&whole, gram_energy(&gram)};
    TRY(esprit_run(scratch, checked->esprit, &gram, count.targets, estimates,
                   copied ? NULL : &block.held));
    if (copied)
        block.energy = energy(whole.data, whole.count * whole.channels);
    bool judged;
    TRY(precheck_run(scratch, &checked->precheck, &block, estimates, &judged));
    if (!judged && checked->has_full &&
        !precheck_may_hide(&checked->precheck, &block, estimates->count))
        TRY(exact_check_with_receivers(scratch, checked, &whole, count.proven, estimates, &judged,
                                       settled));
    if (!judged)
        TRY(exact_check_run(scratch, checked, &gram, &whole, count.proven, estimates, settled));
    if (checked->has_plain && count.independent && count_doubtful(estimates) > 0)
        TRY(retry_plain(scratch, checked, &gram, &whole, count.targets, estimates));
    return TB_OK;
}

static Status fit_noise(Arena *scratch, const CheckedEsprit *checked, const Snapshots *whole,
                        FittedNoise *noise)
{
    const TestSetup *const setup = checked->has_full ? &checked->full : &checked->setup;
    Snapshots white = *whole;
    BlockStatistics statistics;
    if (checked->layout.receivers < 2 || !noise_can_be_fitted(setup))
        return TB_OK;
    if (!checked->has_full)
        TRY(unfold_white(scratch, &checked->unfolding, whole, &white));
    TRY(statistics_create(scratch, setup, &white, &statistics));
    return noise_structure_find(scratch, &statistics, &checked->layout, noise);
}

/* Make a copy of the checks those for this noise. */
static Status adapt_to_noise(Arena *scratch, const FittedNoise *noise, CheckedEsprit *copy)
{
    const size_t channels = copy->unfolding.response.channels;
    const Unfolding white = copy->unfolding;
    copy->radar.noise.covariance = noise->covariance;
    copy->setup.loss = copy->full.loss = noise->loss;
    if (copy->has_full) {
        const SearchSpace hemisphere = copy->hemisphere;
        TRY(whitener_create(scratch, noise->covariance, copy->layout.receivers, &copy->whitener));
        copy->full_response.whiten = copy->whitener.whiten;
        if (hemisphere.grid.count > 0)
            TRY(search_space_whiten(scratch, &hemisphere, &copy->whitener, &copy->hemisphere));
    } else {
        TRY(unfolding_create(scratch, &copy->radar, copy->design, &white.folding,
                             &copy->unfolding));
        copy->unfolding.uncorrected = white.uncorrected;
    }
    link_parts(copy);
    /* Whitening drops the combinations that are far below the others. */
    if (copy->unfolding.response.channels != channels) {
        const size_t snapshots = (size_t)copy->setup.snapshots;
        setup_expect(&copy->setup, snapshots, snapshots, copy->targets);
        counter_expect(&copy->counter, snapshots * white.copies);
    }
    return TB_OK;
}

/* Whether about as many estimates as there are waveforms lie within half a beam of the receivers.
 * Together they can fit a jammer, and leave nothing that would betray it. */
static bool may_be_jammer(const CheckedEsprit *checked, const Estimates *estimates)
{
    const size_t waveforms = checked->radar.waveforms, enough = size_max(waveforms - 1, 2);
    const double reach = waveforms > 2 ? 0.5 : NEAR_BEAMS; /* a mere pair is often that near */
    for (size_t k = 0; waveforms > 1 && k + enough <= estimates->count; k++) {
        const Direction at = estimates->at[k].direction;
        size_t alike = 1;
        for (size_t l = k + 1; l < estimates->count; l++) {
            const Direction other = estimates->at[l].direction;
            alike += in_beams(&checked->receivers, SPAN_PLANE,
                              (Direction){other.u - at.u, other.v - at.v}) < reach;
        }
        if (alike >= enough)
            return true;
    }
    return false;
}

Status checked_run(Arena *scratch, const CheckedEsprit *checked, const Snapshots *snapshots,
                   Estimates *estimates)
{
    Snapshots whole;
    FittedNoise noise = {0};
    bool settled;
    TRY(unfold(scratch, &checked->unfolding, snapshots, &whole));
    TRY(run_known(scratch, checked, *snapshots, whole, estimates, &settled));
    if (!settled || may_be_jammer(checked, estimates))
        TRY(fit_noise(scratch, checked, &whole, &noise));
    if (noise.covariance) {
        CheckedEsprit whitened = *checked;
        TRY(adapt_to_noise(scratch, &noise, &whitened));
        TRY(run_known(scratch, &whitened, *snapshots, whole, estimates, &settled));
    }
    estimates->noise = noise.covariance;
    for (size_t k = 0; k < estimates->count; k++) {
        if (position_is_outside(&checked->limits, estimates->at[k].direction))
            estimates->at[k].flags |= FLAG_OUTSIDE_SECTOR;
        if (checked->unjudged)
            estimates->at[k].flags |= FLAG_POOR_FIT;
    }
    return TB_OK;
}
