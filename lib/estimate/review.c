#include "lib/estimate/review.h"

#include "lib/estimate/inquiry.h"
#include "lib/estimate/intruder.h"
#include "lib/linalg/matrix.h"

/* `design` tells the data's layout, and `designed` whether the sector is a design's. */
static Status create(Arena *arena, const Esprit *esprit, const Folding *folding, const Radar *radar,
                     const Design *design, bool designed, Review *review)
{
    Unfolding *const unfolding = &review->unfolding;
    review->esprit = esprit;
    review->census = (Census){esprit, unfolding, &review->setting, &review->places};
    TRY(unfolding_create(arena, radar, design, folding, unfolding));
    unfolding->uncorrected = !designed && !fold_suits_antennas(radar);
    /* Noise may put an estimate anywhere, and a filled array has a beam for each element. */
    setting_create(&unfolding->response, radar->tolerance, (double)unfolding->elements,
                   &review->setting);
    places_create(unfolding, &esprit->sector, designed, &review->places);
    TRY(glance_create(arena, radar, &review->full_response.rx, unfolding, &review->places,
                      &review->glance));
    review->has_plain = !design && unfolding->copies > 1;
    if (review->has_plain) {
        const Folding plain = {unfolding->array, unfolding->receivers, 1};
        TRY(esprit_create(arena, ESPRIT_MATRIX, &plain, &esprit->sector, radar->phase_sign,
                          &review->plain));
    }
    review->has_full = design && unfolding->receivers > 1;
    review->hemisphere = (SearchGrid){0};
    TRY(response_create(arena, radar, &review->full_response));
    if (unfolding->receivers == 1 && review->full_response.span == unfolding->response.span)
        review->setting.antennas = &review->full_response;
    if (!review->has_full)
        return TB_OK;
    setting_create(&review->full_response, radar->tolerance, (double)radar_channels(radar),
                   &review->full);
    return intruders_prepare(arena, radar, &review->full_response, &review->hemisphere);
}

Status review_create(Arena *arena, const Esprit *esprit, const Radar *radar, const Design *design,
                     Review *review)
{
    return create(arena, esprit, &esprit->folding, radar, design, design != NULL, review);
}

Status review_create_thinned(Arena *arena, const Esprit *esprit, const Radar *radar, bool designed,
                             Review *review)
{
    Folding part = esprit->folding;
    part.forward_backward = false;
    part.whole_size[0] = part.whole_size[1] = 0;
    part.element_of = NULL;
    return create(arena, esprit, &part, radar, NULL, designed, review);
}

Status review_expect(Review *review, size_t snapshots, const size_t *behind, size_t targets)
{
    const Unfolding *const unfolding = &review->unfolding;
    if (targets != TARGETS_AUTO)
        TRY(esprit_check_targets(review->esprit, snapshots, targets));
    const size_t pulses = snapshots / unfolding->copies;
    size_t measured = behind ? *behind : pulses;
    /* Overlapping subarrays repeat their noise, so they count for less than they number. */
    if (unfolding->overlapping)
        measured = size_max(measured / 3, size_min(measured, review->esprit->channels));
    review->targets = targets;
    setting_expect(&review->setting, pulses * unfolding->receivers, measured * unfolding->receivers,
                   targets);
    if (review->has_full)
        setting_expect(&review->full, pulses, measured, targets);
    census_expect(&review->census, snapshots);
    glance_expect(&review->glance, &review->setting);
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
static Status retry_plain(Arena *scratch, const Review *review, const Gram *folded,
                          const Snapshots *whole, size_t wanted, Estimates *estimates)
{
    if (wanted > esprit_most(&review->plain, whole->count))
        return TB_OK;
    Gram gram;
    Estimates plain;
    TRY(gram_create(scratch, whole, &gram));
    TRY(esprit_run(scratch, &review->plain, &gram, wanted, &plain, NULL));
    TRY(inquire(scratch, review, folded, whole, true, &plain));
    if (plain.count == wanted && count_doubtful(&plain) < count_doubtful(estimates))
        *estimates = plain;
    return TB_OK;
}

Status review_run(Arena *scratch, const Review *review, const Snapshots *snapshots,
                  Estimates *estimates)
{
    Gram gram;
    Snapshots whole;
    TRY(gram_create(scratch, snapshots, &gram));
    TRY(unfold(scratch, &review->unfolding, snapshots, &whole));
    Count count = {review->targets, .proven = true};
    if (review->targets == TARGETS_AUTO)
        TRY(census_targets(scratch, &review->census, &gram, &whole, &count));
    estimates->count = 0;
    if (count.targets == 0)
        return TB_OK;

    Glanced block = {&whole, gram_energy(&gram)};
    const bool copied = review->unfolding.copies > 1;
    TRY(esprit_run(scratch, review->esprit, &gram, count.targets, estimates,
                   copied ? NULL : &block.held));
    if (copied)
        block.energy = energy(whole.data, whole.count * whole.channels);
    bool clear;
    TRY(glance_run(scratch, &review->glance, &block, estimates, &clear));
    if (!clear && review->has_full && !glance_may_hide(&review->glance, &block, estimates->count))
        TRY(inquire_with_receivers(scratch, review, &whole, count.proven, estimates, &clear));
    if (!clear)
        TRY(inquire(scratch, review, &gram, &whole, count.proven, estimates));
    if (review->has_plain && count.independent && count_doubtful(estimates) > 0)
        TRY(retry_plain(scratch, review, &gram, &whole, count.targets, estimates));
    /* Judged on the ideal array alone, real antennas may have turned a row by any angle. */
    const bool unjudged = review->unfolding.uncorrected && !review->unfolding.response.tx.parts;
    for (size_t k = 0; k < estimates->count; k++) {
        if (place_is_outside(&review->places, estimates->at[k].direction))
            estimates->at[k].flags |= FLAG_OUTSIDE_SECTOR;
        if (unjudged)
            estimates->at[k].flags |= FLAG_POOR_FIT;
    }
    return TB_OK;
}
