#include "lib/estimate/ml/given_order.h"

#include "lib/estimate/search/beam_search.h"
#include "lib/estimate/search/residual_projection.h"

/* A stride adds at most one target for so many that are placed, and for so many that are missing.
 */
enum { PLACED_PER_ADDED = 4, MISSING_PER_ADDED = 2 };

/* Whether the best model of a size has only real targets, and leaves what is provably noise. */
static Status is_settled(Arena *scratch, const OrderSearch *order_search, size_t size,
                         bool *settled)
{
    Assessment assessment;
    *settled = false;
    if (order_search->by_count[size].best.count == 0)
        return TB_OK;
    TRY(order_assess(scratch, order_search, size, &assessment));
    *settled = assessment.white && assessment.weak == 0;
    return TB_OK;
}

/* Targets that share a signal can exchange their sidelobes, and still leave little. */
static Status try_exchanges(Arena *scratch, OrderSearch *order_search, size_t size)
{
    BestModels *const models = &order_search->by_count[size];
    if (models->best.count < 2)
        return TB_OK;
    Assessment assessment;
    TRY(order_assess(scratch, order_search, size, &assessment));
    return shares_signals(&assessment, size)
               ? greedy_exchange(scratch, order_search->correlation, models)
               : TB_OK;
}

/* Fitting all targets anew after each would grow with the fourth power of their number. So among
 * many, several are added at once: few beside those that are there, and beside those still to come,
 * which then stand far above what the unfitted ones leave. The sizes between stay empty. */
static Status stride(Arena *scratch, OrderSearch *order_search, size_t *size)
{
    const size_t more =
        size_min(*size / PLACED_PER_ADDED, (order_search->most - *size) / MISSING_PER_ADDED);
    Model model = order_search->by_count[*size].best;
    if (more < 2 || model.count < *size)
        return TB_OK;
    TRY(projection_extend(scratch, order_search->correlation, more, &model));
    TRY(fit_roughly(scratch, &order_search->correlation->data, &model));
    if (model.cancelling || model.count == *size)
        return TB_OK;
    *size = model.count;
    best_models_offer(&order_search->by_count[*size], order_search->correlation->space, &model);
    return TB_OK;
}

static Status find_by_steps(Arena *scratch, OrderSearch *order_search, size_t *reached)
{
    size_t size = 0;
    while (size < order_search->most) {
        const size_t before = size;
        TRY(stride(scratch, order_search, &size));
        if (size > before)
            continue;
        TRY(greedy_grow(scratch, order_search->correlation, order_below(order_search, size + 1), 0,
                        &order_search->by_count[size + 1]));
        if (!order_is_reached(order_search, size + 1))
            break;
        size++;
    }
    *reached = size;
    bool done;
    if (size < 2)
        return TB_OK; /* the grid shows every place for one target */
    TRY(is_settled(scratch, order_search, size, &done));
    if (done)
        return TB_OK;
    TRY(greedy_improve(scratch, order_search->correlation, &order_search->by_count[size]));
    TRY(is_settled(scratch, order_search, size, &done));
    if (!done)
        TRY(order_is_decisive(scratch, order_search, size, &done));
    if (done)
        return TB_OK;
    TRY(beam_search(scratch, order_search->correlation, size, order_search->by_count));
    return greedy_improve(scratch, order_search->correlation, &order_search->by_count[size]);
}

Status order_search_find(Arena *scratch, OrderSearch *order_search, TargetSet *set)
{
    size_t size;
    TRY(find_by_steps(scratch, order_search, &size));
    TRY(try_exchanges(scratch, order_search, size));
    const BestModels *const top = &order_search->by_count[size];
    const bool real = !(top->cancelled.residual < top->best.residual) ||
                      order_shows_beside_cancelling(order_search, size);
    Model opened = top->cancelled;
    if (!real)
        TRY(greedy_separate(scratch, order_search->correlation, &opened));
    while (order_search->by_count[size].best.count < size)
        size--;
    *set = target_set_of(order_search, size);
    if (!real && !opened.cancelling) {
        set->model = opened;
        set->rival.count = 0;
        set->unresolved = top->cancelled.cancelling;
    }
    return TB_OK;
}
