#include "lib/estimate/esprit/esprit_count.h"

#include "lib/estimate/quality/goodness_of_fit.h"

/* The rounding of complex64 has at most this share of the energy. */
#define SAMPLE_ROUNDING 1e-14

void counter_expect(EspritCounter *counter, size_t snapshots)
{
    const size_t receivers = counter->unfolding->receivers;
    counter->most = esprit_most(counter->esprit, snapshots);
    rank_test_create(counter->unfolding->response.channels * receivers,
                     (size_t)counter->setup->snapshots / receivers, counter->most, &counter->order);
}

Status counter_signals(Arena *scratch, const EspritCounter *counter, const Gram *folded,
                       const Snapshots *whole, size_t *count)
{
    const Unfolding *const unfolding = counter->unfolding;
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
    /* Whitening colours the rounding, which is all the noise that exact data have. */
    return rank_of_gram(scratch, &counter->order, &gram, SAMPLE_ROUNDING * unfolding->boost, count);
}

typedef struct {
    bool real;     /* all its members are */
    bool complete; /* it leaves only noise */
    bool poor;
} Trial;

/* Fit the set that the `count` leading components give. */
static Status try_set(Arena *scratch, const EspritCounter *counter, BlockStatistics *statistics,
                      const Complex *components, size_t count, Trial *trial)
{
    Estimates estimates;
    Model model;
    Assessment assessment;
    Noise noise;
    TRY(esprit_of_subspace(scratch, counter->esprit, components, count, &estimates));
    unfold_model(counter->unfolding, &counter->esprit->view, &estimates, &model);
    TRY(assess(scratch, statistics, &model, true, &assessment));
    trial->real = !assessment.weak && !model.cancelling;
    trial->complete = assessment.white;
    return fit_is_poor(scratch, &(FittedBlock){statistics, NULL, &model, &assessment}, &trial->poor,
                       &noise);
}

/* Raise *count by the targets that share a signal with others. */
static Status add_coherent(Arena *scratch, const EspritCounter *counter, const Gram *folded,
                           const Snapshots *whole, size_t *count)
{
    Snapshots white;
    BlockStatistics statistics;
    TRY(unfold_white(scratch, counter->unfolding, whole, &white));
    TRY(statistics_create(scratch, counter->setup, &white, &statistics));
    TRY(statistics_separate(scratch, &statistics));
    const size_t most = size_min(size_min(counter->most, folded->size),
                                 setup_most_targets(counter->setup, white.count));
    /* Over the receivers, coherent targets have signals of their own. */
    const size_t receivers = counter->unfolding->receivers;
    if (receivers > 1)
        *count = size_max(*count, size_min(statistics.signals, most));
    const bool all_seen = statistics.signals > 0 && statistics.signals + 1 < receivers;
    double *const powers = ARRAY(scratch, double, folded->size);
    Complex *const components = ARRAY(scratch, Complex, most * counter->esprit->channels);
    TRY(arena_check(scratch));
    TRY(principal_components(scratch, folded, most, powers, components));
    size_t last = *count + PROPOSALS_AHEAD;
    for (size_t size = size_max(*count, 1); size <= size_min(last, most); size++) {
        if (powers[size - 1] <= ROUNDING_POWER * powers[0])
            break;
        const ArenaMark mark = scratch->top;
        Trial trial;
        TRY(try_set(scratch, counter, &statistics, components, size, &trial));
        arena_rewind(scratch, mark);
        if (trial.real)
            *count = size;
        if (trial.complete || (all_seen && !trial.poor))
            break;
        if (trial.real || trial.poor)
            last = size + PROPOSALS_AHEAD;
    }
    return TB_OK;
}

Status counter_targets(Arena *scratch, const EspritCounter *counter, const Gram *folded,
                       const Snapshots *whole, Count *count)
{
    size_t signals;
    TRY(counter_signals(scratch, counter, folded, whole, &signals));
    count->targets = signals;
    if (counter->unfolding->copies > 1)
        TRY(add_coherent(scratch, counter, folded, whole, &count->targets));
    /* A detector has told a cell from noise already. One snapshot has no eigenvalues to compare. */
    count->proven = count->targets > 0 || whole->noise > 0;
    if (count->targets == 0 && (count->proven || counter->order.size == 1))
        count->targets = 1;
    count->independent = count->targets == signals;
    return TB_OK;
}
