#include "lib/estimate/census.h"

#include "lib/estimate/residue.h"

/* Equal targets hide each other, so this many larger sets are tried after one that is all real. */
enum { PATIENCE = 3 };

/* The rounding of complex64 has at most this share of the energy. */
#define SAMPLE_ROUNDING 1e-14

void census_expect(Census *census, size_t snapshots)
{
    const size_t receivers = census->unfolding->receivers;
    census->most = esprit_most(census->esprit, snapshots);
    order_test_create(census->unfolding->response.channels * receivers,
                      (size_t)census->setting->snapshots / receivers, census->most, &census->order);
}

Status census_signals(Arena *scratch, const Census *census, const Gram *folded,
                      const Snapshots *whole, size_t *count)
{
    const Unfolding *const unfolding = census->unfolding;
    const bool coloured = unfolding->whitener || unfolding->response.scales;
    Snapshots white = *whole;
    Gram gram = *folded;
    if (coloured) {
        TRY(unfold_white(scratch, unfolding, whole, &white));
        white.count = whole->count;
        white.channels *= unfolding->receivers;
    }
    if (coloured || unfolding->copies > 1)
        TRY(gram_create(scratch, &white, &gram));
    double *const powers = ARRAY(scratch, double, gram.size);
    TRY(arena_check(scratch));
    TRY(principal_components(scratch, &gram, 0, powers, NULL));
    /* Whitening colours the rounding, which is all the noise that exact data have. */
    const double rounding = SAMPLE_ROUNDING * unfolding->boost * powers[0];
    for (size_t i = 0; i < gram.size; i++)
        powers[i] = fmax(powers[i], rounding);
    *count = order_of_powers(&census->order, &gram, powers);
    return TB_OK;
}

typedef struct {
    bool real;     /* all its members are */
    bool complete; /* it leaves only noise */
    bool poor;
} Trial;

/* Fit the set that the `count` leading components give. */
static Status try_set(Arena *scratch, const Census *census, Evidence *evidence,
                      const Complex *components, size_t count, Trial *trial)
{
    Estimates estimates;
    Model model;
    Assessment assessment;
    Noise noise;
    TRY(esprit_of_subspace(scratch, census->esprit, components, count, &estimates));
    unfold_model(census->unfolding, &census->esprit->sector, &estimates, &model);
    TRY(assess(scratch, evidence, &model, true, &assessment));
    trial->real = !assessment.weak && !model.cancelling;
    /* Outside its sector a design responds in so many ways that some fit any error. */
    for (size_t k = 0; k < count && count > 1; k++)
        trial->real &= !place_is_outside(census->places, model.at[k]);
    trial->complete = assessment.white;
    return residue_judge(scratch, census->unfolding, evidence, &model, &assessment, &trial->poor,
                         &noise);
}

/* Raise *count by the targets that share a signal with others. */
static Status add_coherent(Arena *scratch, const Census *census, const Gram *folded,
                           const Snapshots *whole, size_t *count)
{
    Snapshots white;
    Evidence evidence;
    TRY(unfold_white(scratch, census->unfolding, whole, &white));
    TRY(evidence_create(scratch, census->setting, &white, &evidence));
    TRY(evidence_separate(scratch, &evidence));
    const size_t most = size_min(size_min(census->most, folded->size),
                                 setting_most_targets(census->setting, white.count));
    /* Over the receivers, coherent targets have signals of their own. */
    const size_t receivers = census->unfolding->receivers;
    if (receivers > 1)
        *count = size_max(*count, size_min(evidence.signals, most));
    const bool all_seen = evidence.signals > 0 && evidence.signals + 1 < receivers;
    double *const powers = ARRAY(scratch, double, folded->size);
    Complex *const components = ARRAY(scratch, Complex, most * census->esprit->channels);
    TRY(arena_check(scratch));
    TRY(principal_components(scratch, folded, most, powers, components));
    size_t last = *count + PATIENCE;
    for (size_t size = size_max(*count, 1); size <= size_min(last, most); size++) {
        if (powers[size - 1] <= ROUNDING_POWER * powers[0])
            break;
        const ArenaMark mark = scratch->top;
        Trial trial;
        TRY(try_set(scratch, census, &evidence, components, size, &trial));
        arena_rewind(scratch, mark);
        if (trial.real)
            *count = size;
        if (trial.complete || (all_seen && !trial.poor))
            break;
        if (trial.real || trial.poor)
            last = size + PATIENCE;
    }
    return TB_OK;
}

Status census_targets(Arena *scratch, const Census *census, const Gram *folded,
                      const Snapshots *whole, Count *count)
{
    size_t signals;
    TRY(census_signals(scratch, census, folded, whole, &signals));
    count->targets = signals;
    if (census->unfolding->copies > 1)
        TRY(add_coherent(scratch, census, folded, whole, &count->targets));
    /* A detector has told a cell from noise already. One snapshot has no eigenvalues to compare. */
    count->proven = count->targets > 0 || whole->noise > 0;
    if (count->targets == 0 && (count->proven || census->order.size == 1))
        count->targets = 1;
    count->independent = count->targets == signals;
    return TB_OK;
}
