#include "lib/estimate/esprit/checked_esprit.h"

#include "lib/estimate/esprit/esprit_exact_check.h"
#include "lib/estimate/esprit/out_of_sector.h"
#include "lib/linalg/matrix.h"

/* `design` tells the data's layout, and `designed` whether the sector is a design's. */
static Status create(Arena *arena, const Esprit *esprit, const Folding *folding, const Radar *radar,
                     const Design *design, bool designed, CheckedEsprit *checked)
{
    Unfolding *const unfolding = &checked->unfolding;
    checked->esprit = esprit;
    checked->counter = (EspritCounter){esprit, unfolding, &checked->setup, &checked->limits};
    TRY(unfolding_create(arena, radar, design, folding, unfolding));
    unfolding->uncorrected = !designed && !fold_suits_antennas(radar);
    /* Noise may put an estimate anywhere, and a filled array has a beam for each element. */
    setup_create(&unfolding->response, radar->tolerance, (double)unfolding->elements,
                 &checked->setup);
    sector_limits_create(unfolding, &esprit->view, designed, &checked->limits);
    TRY(precheck_create(arena, radar, &checked->full_response.rx, unfolding, &checked->limits,
                        &checked->precheck));
    checked->has_plain = !design && unfolding->copies > 1;
    if (checked->has_plain) {
        const Folding plain = {unfolding->array, unfolding->receivers, 1};
        TRY(esprit_create(arena, ESPRIT_MATRIX, &plain, &esprit->view, radar->phase_sign,
                          &checked->plain));
    }
    checked->has_full = design && unfolding->receivers > 1;
    checked->hemisphere = (SearchGrid){0};
    TRY(response_create(arena, radar, &checked->full_response));
    if (unfolding->receivers == 1 && checked->full_response.span == unfolding->response.span)
        checked->setup.antennas = &checked->full_response;
    if (!checked->has_full)
        return TB_OK;
    setup_create(&checked->full_response, radar->tolerance, (double)radar_channels(radar),
                 &checked->full);
    return out_of_sector_prepare(arena, radar, &checked->full_response, &checked->hemisphere);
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
    TRY(exact_check_run(scratch, checked, folded, whole, true, &plain));
    if (plain.count == wanted && count_doubtful(&plain) < count_doubtful(estimates))
        *estimates = plain;
    return TB_OK;
}

Status checked_run(Arena *scratch, const CheckedEsprit *checked, const Snapshots *snapshots,
                   Estimates *estimates)
{
    Gram gram;
    Snapshots whole;
    TRY(gram_create(scratch, snapshots, &gram));
    TRY(unfold(scratch, &checked->unfolding, snapshots, &whole));
    Count count = {checked->targets, .proven = true};
    if (checked->targets == TARGETS_AUTO)
        TRY(counter_targets(scratch, &checked->counter, &gram, &whole, &count));
    estimates->count = 0;
    if (count.targets == 0)
        return TB_OK;

    PrecheckInput block = {&whole, gram_energy(&gram)};
    const bool copied = checked->unfolding.copies > 1;
    TRY(esprit_run(scratch, checked->esprit, &gram, count.targets, estimates,
                   copied ? NULL : &block.held));
    if (copied)
        block.energy = energy(whole.data, whole.count * whole.channels);
    bool clear;
    TRY(precheck_run(scratch, &checked->precheck, &block, estimates, &clear));
    if (!clear && checked->has_full &&
        !precheck_may_hide(&checked->precheck, &block, estimates->count))
        TRY(exact_check_with_receivers(scratch, checked, &whole, count.proven, estimates, &clear));
    if (!clear)
        TRY(exact_check_run(scratch, checked, &gram, &whole, count.proven, estimates));
    if (checked->has_plain && count.independent && count_doubtful(estimates) > 0)
        TRY(retry_plain(scratch, checked, &gram, &whole, count.targets, estimates));
    /* Judged on the ideal array alone, real antennas may have turned a row by any angle. */
    const bool unjudged = checked->unfolding.uncorrected && !checked->unfolding.response.tx.parts;
    for (size_t k = 0; k < estimates->count; k++) {
        if (position_is_outside(&checked->limits, estimates->at[k].direction))
            estimates->at[k].flags |= FLAG_OUTSIDE_SECTOR;
        if (unjudged)
            estimates->at[k].flags |= FLAG_POOR_FIT;
    }
    return TB_OK;
}
