#include "lib/score/direction_score.h"

#include <string.h>

#include "lib/base/sorted.h"
#include "lib/solver/assignment.h"

#define UNMATCHED SIZE_MAX

/* A sum with its rounding error kept, so that the order of the shards does not show. */
typedef struct {
    double high, low;
    double count;
} Sum;

typedef struct {
    double snr_db, target;
    double blocks, missed, surplus, bad, right_count;
    Sum error[2], squared[2], bound[2], resolved[2]; /* theta, phi */
} Group;

static void sum_add(Sum *sum, double x)
{
    const double total = sum->high + x, part = total - sum->high;
    if (isfinite(total))
        sum->low += (sum->high - (total - part)) + (x - part);
    sum->high = total;
    sum->count++;
}

static double sum_mean(const Sum *sum)
{
    return sum->count > 0 ? (sum->high + sum->low) / sum->count : NAN;
}

static int by_snr_and_target(const void *left, const void *right)
{
    const Group *const a = left;
    const Group *const b = right;
    if (a->snr_db != b->snr_db)
        return compare_numbers(a->snr_db, b->snr_db);
    return compare_numbers(a->target, b->target);
}

/* The groups of an SNR's first `wanted` targets, which lie side by side. Groups are kept in order;
 * an unknown SNR comes first. */
static Status find_groups(Score *score, double snr_db, size_t wanted, Group **found)
{
    const size_t count = score->groups.size / sizeof(Group);
    buffer_reserve(&score->groups, wanted * sizeof(Group));
    TRY(buffer_check(&score->groups));
    Group *const groups = (Group *)(void *)score->groups.bytes;
    const Group first = {.snr_db = isnan(snr_db) ? -INFINITY : round(snr_db * 1e9) / 1e9};
    const size_t place = sorted_place(groups, count, sizeof *groups, &first, by_snr_and_target);
    size_t known = 0;
    while (known < wanted && place + known < count && groups[place + known].snr_db == first.snr_db)
        known++;
    *found = &groups[place];
    if (known == wanted)
        return TB_OK;
    if (count + wanted - known > LIMIT_SNR_STEPS * LIMIT_TARGETS)
        return FAIL(
            TB_BAD_DATA,
            "the blocks have more than %zu pairs of an SNR and a target: score fewer SNRs at once",
            LIMIT_SNR_STEPS * LIMIT_TARGETS);
    memmove(*found + wanted, *found + known, (count - place - known) * sizeof *groups);
    for (size_t k = known; k < wanted; k++)
        (*found)[k] = (Group){.snr_db = first.snr_db, .target = (double)k};
    score->groups.size += (wanted - known) * sizeof(Group);
    return TB_OK;
}

/* A line's angle keeps its sign, so that crossing broadside is no error of 180 degrees. */
static Angles scored_angles(Span span, Direction direction)
{
    if (span == SPAN_PLANE)
        return angles_of(direction);
    return (Angles){asin(clamp(span == SPAN_X ? direction.u : direction.v, -1, 1)) / DEGREE, 0};
}

static Status match(Arena *scratch, const Trial *trial, const Direction *truth, size_t *match_of)
{
    const bool turned = trial->estimates < trial->targets;
    const size_t rows = turned ? trial->estimates : trial->targets;
    const size_t columns = turned ? trial->targets : trial->estimates;
    const size_t pairs = rows * columns;
    double *const cost = ARRAY(scratch, double, pairs);
    size_t column_of[LIMIT_TARGETS];
    TRY(arena_check(scratch));
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++)
            cost[i * columns + j] = fmin(
                square(direction_distance(truth[turned ? j : i], trial->found[turned ? i : j])),
                1e6);
    TRY(assign_least_cost(scratch, cost, rows, columns, column_of));
    for (size_t k = 0; k < trial->targets; k++)
        match_of[k] = UNMATCHED;
    for (size_t i = 0; i < rows; i++) {
        if (turned)
            match_of[column_of[i]] = i;
        else
            match_of[i] = column_of[i];
    }
    return TB_OK;
}

static double angle_difference(Angles a, Angles b, size_t which)
{
    return which ? wrap_degrees(a.phi - b.phi) : a.theta - b.theta;
}

/* Add target k's errors. The paper calls it resolved in an angle if it is off by less than half the
 * distance to its neighbour in that angle. */
static void add_target(Group *group, const Trial *trial, const Angles *truth, size_t k,
                       size_t matched, bool resolved[2])
{
    group->missed += matched == UNMATCHED;
    for (size_t which = 0; which < 2; which++) {
        const double bound = which ? trial->bounds[k].phi : trial->bounds[k].theta;
        if (!isnan(bound))
            sum_add(&group->bound[which], square(bound));
        if (matched == UNMATCHED) {
            resolved[which] = false;
            continue;
        }
        const double error =
            angle_difference(scored_angles(trial->span, trial->found[matched]), truth[k], which);
        sum_add(&group->error[which], error);
        sum_add(&group->squared[which], square(error));
        for (size_t l = 0; l < trial->targets; l++)
            resolved[which] &=
                l == k || fabs(error) < 0.5 * fabs(angle_difference(truth[k], truth[l], which));
    }
}

Status score_add(Arena *scratch, Score *score, const Trial *trial)
{
    const size_t count = trial->targets;
    Direction directions[LIMIT_TARGETS];
    Angles truth[LIMIT_TARGETS];
    size_t match_of[LIMIT_TARGETS];
    for (size_t k = 0; k < count; k++) {
        directions[k] = span_project(trial->span, direction_of(trial->truth[k]));
        truth[k] = scored_angles(trial->span, directions[k]);
    }
    TRY(match(scratch, trial, directions, match_of));
    const size_t together = score->per_target ? 1 : size_max(count, 1);
    Group *group;
    TRY(find_groups(score, trial->snr_db, size_max(count, 1) / together, &group));
    for (size_t first = 0; first < size_max(count, 1); first += together, group++) {
        bool resolved[2] = {true, true};
        for (size_t k = first; k < size_min(first + together, count); k++)
            add_target(group, trial, truth, k, match_of[k], resolved);
        for (size_t which = 0; count > 1 && which < (trial->span == SPAN_PLANE ? 2 : 1); which++)
            sum_add(&group->resolved[which], resolved[which]);
        group->blocks++;
        group->bad += trial->failed;
        group->surplus += (double)(trial->estimates - size_min(count, trial->estimates));
        group->right_count += !trial->failed && trial->estimates == count;
    }
    return TB_OK;
}

Status score_rows(Arena *arena, const Score *score, double **rows, size_t *count, size_t *columns)
{
    *columns = COUNT_OF(((const char *[]){SCORE_COLUMNS})) - !score->per_target;
    *count = score->groups.size / sizeof(Group);
    const size_t numbers = *count * *columns;
    *rows = ARRAY(arena, double, numbers);
    TRY(arena_check(arena));
    for (size_t i = 0; i < *count; i++) {
        const Group *const g = (const Group *)(const void *)score->groups.bytes + i;
        const double row[] = {g->snr_db == -INFINITY ? NAN : g->snr_db,
                              g->blocks,
                              g->missed,
                              sqrt(sum_mean(&g->squared[0])),
                              sqrt(sum_mean(&g->squared[1])),
                              sqrt(sum_mean(&g->bound[0])),
                              sqrt(sum_mean(&g->bound[1])),
                              sum_mean(&g->resolved[0]),
                              sum_mean(&g->resolved[1]),
                              g->surplus,
                              g->bad,
                              g->right_count / g->blocks,
                              sum_mean(&g->error[0]),
                              sum_mean(&g->error[1]),
                              g->target};
        memcpy(*rows + i * *columns, row, *columns * sizeof *row);
    }
    return TB_OK;
}
