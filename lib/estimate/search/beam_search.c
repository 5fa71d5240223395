#include "lib/estimate/search/beam_search.h"

#include "lib/base/sorted.h"

enum { MOST_SETS = 32, PEAKS_PER_SET = 6, FINALISTS = 6 };

/* Complex products that one search may cost: a few tenths of a second. */
#define BUDGET 1e9

/* Sets whose targets all lie within so many beams lead to the same minimum. */
#define SAME_SET 0.12

/* Distinct sets of one size, by rising residual. */
typedef struct {
    size_t count, most;
    Model *sets;
} Pool;

static size_t affordable_sets(const GridCorrelation *correlation, size_t most)
{
    const double evaluations = 5 * PEAKS_PER_SET;
    const double channels = (double)correlation->data.response->channels,
                 rows = (double)correlation->data.rows;
    const double points = (double)correlation->space->grid.count;
    double cost = 0;
    for (size_t size = 2; size <= most; size++) {
        const double k = (double)size;
        cost +=
            (k - 1) * points * (channels + rows) + evaluations * 3 * k * (3 * k + rows) * channels;
    }
    return (size_t)fmin(BUDGET / (cost + 1), MOST_SETS);
}

static int by_residual(const void *left, const void *right)
{
    return compare_numbers(((const Model *)left)->residual, ((const Model *)right)->residual);
}

/* Of two sets with the same targets only the better stays. */
static void pool_add(Pool *pool, const SearchSpace *space, const Model *set)
{
    if (pool->count == pool->most && set->residual >= pool->sets[pool->count - 1].residual)
        return;
    for (Model *other = pool->sets; other < pool->sets + pool->count; other++) {
        if (model_differences(space, set, other, SAME_SET))
            continue;
        if (other->residual <= set->residual)
            return;
        pool->count--;
        memmove(other, other + 1, (size_t)(pool->sets + pool->count - other) * sizeof *other);
        break;
    }
    pool->count = sorted_insert(pool->sets, pool->count, pool->most, sizeof *set, set, by_residual);
}

static Status grow_set(Arena *scratch, const GridCorrelation *correlation, const Model *set,
                       Pool *larger)
{
    GridPeak peaks[MOST_SETS];
    size_t found;
    double residual;
    TRY(greedy_peaks(scratch, correlation, set, set->count ? PEAKS_PER_SET : larger->most, peaks,
                     &found, &residual));
    for (size_t i = 0; i < found; i++) {
        Model trial = *set;
        trial.at[trial.count++] = search_direction(&correlation->space->grid, peaks[i].point);
        TRY(fit_roughly(scratch, &correlation->data, &trial));
        if (!trial.cancelling)
            pool_add(larger, correlation->space, &trial);
    }
    return TB_OK;
}

Status beam_search(Arena *scratch, const GridCorrelation *correlation, size_t most,
                   BestModels *best_models)
{
    const size_t width = affordable_sets(correlation, most);
    if (width < 2)
        return TB_OK;
    const ArenaMark mark = scratch->top;
    Pool smaller = {1, width, ZEROS(scratch, Model, width)};
    Pool larger = {0, width, ARRAY(scratch, Model, width)};
    TRY(arena_check(scratch));
    for (size_t size = 1; size <= most; size++) {
        for (size_t i = 0; i < smaller.count; i++)
            TRY(grow_set(scratch, correlation, &smaller.sets[i], &larger));
        for (size_t i = 0; i < size_min(larger.count, FINALISTS); i++) {
            Model finalist = larger.sets[i];
            TRY(fit_refine(scratch, &correlation->data, &finalist, NULL));
            best_models_offer(&best_models[size], correlation->space, &finalist);
        }
        const Pool spent = {0, width, smaller.sets};
        smaller = larger;
        larger = spent;
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}
