#include "lib/estimate/esprit/esprit_count.h"

#include "lib/estimate/quality/target_count.h"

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
    const EspritCounter *counter;
    const Complex *components;
} Subspace;

/* The set that the `size` leading components give. */
static Status propose(const void *context, Arena *scratch, size_t size, Model *model)
{
    const Subspace *const subspace = context;
    const EspritCounter *const counter = subspace->counter;
    Estimates estimates;
    TRY(esprit_of_subspace(scratch, counter->esprit, subspace->components, size, &estimates));
    unfold_model(counter->unfolding, &counter->esprit->view, &estimates, model);
    return TB_OK;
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
    size_t rank = 0;
    while (rank < most && powers[rank] > ROUNDING_POWER * powers[0])
        rank++;
    const Proposer proposer = {propose, &(Subspace){counter, components}, rank, all_seen};
    return count_by_proposals(scratch, &statistics, &proposer, count);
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
