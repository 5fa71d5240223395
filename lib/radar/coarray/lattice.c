/* A lattice is seeded by its corner and by that corner's neighbours along the axes, and grown for
 * as long as some evenly spaced nodes fit all its sites. Every corner is first tried with its
 * nearest neighbours, then with twice as many, and so on. That finds the plain answers at once, and
 * their size rules out most of the rest. */
#include "lib/radar/coarray/lattice.h"

#include <stdlib.h>

#include "lib/base/sorted.h"

/* Thousands of irregular positions hold more chance alignments than could be tried. The search ends
 * after this many looks at a site, a fraction of a second; the nearest neighbours get more. */
enum { MOST_LOOKS = 20000000, MOST_FIRST_LOOKS = 10 * MOST_LOOKS };

typedef struct {
    size_t corner, next[2]; /* NO_SITE along an axis that the lattice does not span */
} Seed;

typedef struct {
    double sum; /* of x and y */
    size_t site;
} Corner;

/* Evenly spaced sites along one axis. */
typedef struct {
    size_t axis;
    Interval *slots; /* where each node can lie, which the run narrows */
    size_t known;    /* how many slots are set beforehand; at least 2 */
    size_t *sites;
    Interval *across; /* for each length, where the line can lie along the other axis */
} Run;

typedef struct {
    Sites *sites;
    CoarrayChoice choice;
    SpacingSet along, upwards;
    Run column, rows;   /* `rows` holds one row after another */
    size_t *row_starts; /* where each begins */
    size_t *neighbours[2];
    size_t *followed[2]; /* for each site, the next on a line that was traced to its end */
    Lattice best;
    Seed best_seed;
} Search;

static Interval node_of(const Search *search, size_t site, size_t axis)
{
    return search->sites->at[site].node[axis];
}

static double distance_along(const Search *search, size_t from, size_t to, size_t axis)
{
    return interval_middle(node_of(search, to, axis)) -
           interval_middle(node_of(search, from, axis));
}

/* The mean step between the first `length` sites of a run. */
static double run_step(const Search *search, const Run *run, size_t length)
{
    return distance_along(search, run->sites[0], run->sites[length - 1], run->axis) /
           (double)(length - 1);
}

/* Where a run of `length` sites should look for the next, within `window`. */
static double next_aim(const Search *search, const Run *run, size_t length, Interval window)
{
    if (length < run->known)
        return interval_middle(run->slots[length]);
    /* With a step of few tolerances the window may hold the node after next too. */
    const double step = run_step(search, run, length);
    if (step <= 10 * search->sites->tolerance)
        return window.low - 2 * search->sites->tolerance;
    return interval_middle(node_of(search, run->sites[length - 1], run->axis)) + step;
}

/* Follow a run from the site `first` for at most `most` sites. Returns their number. */
static size_t trace(Search *search, const Run *run, size_t first, size_t most)
{
    const size_t axis = run->axis;
    SpacingSet *const spacing_set = &search->along;
    Walk walk = walk_from(search->sites, first, axis);
    run->sites[0] = first;
    run->across[0] = walk.across;
    run->slots[0] = interval_overlap(run->slots[0], node_of(search, first, axis));
    size_t length = 1;
    for (; length < most; length++) {
        Interval slot = length < run->known ? run->slots[length] : (Interval){-INFINITY, INFINITY};
        const Interval window =
            length == 1 ? slot : interval_overlap(slot, spacing_set_reach(spacing_set, length));
        const size_t site =
            walk_to(search->sites, &walk, window, next_aim(search, run, length, window));
        if (site == NO_SITE)
            break;
        slot = interval_overlap(slot, node_of(search, site, axis));
        if (!(length == 1 ? spacing_set_start(spacing_set, run->slots[0], slot)
                          : spacing_set_pin(spacing_set, length, slot)))
            break;
        search->sites->looks += spacing_set->count;
        walk.across = interval_overlap(walk.across, node_of(search, site, 1 - axis));
        run->slots[length] = slot;
        run->sites[length] = site;
        run->across[length] = walk.across;
    }
    return length;
}

static size_t trace_seed(Search *search, Run *run, Seed seed, size_t most)
{
    run->slots[0] = node_of(search, seed.corner, run->axis);
    run->slots[1] = node_of(search, seed.next[run->axis], run->axis);
    run->known = 2;
    return trace(search, run, seed.corner, most);
}

static size_t lattice_count(const Lattice *lattice)
{
    return lattice->size[0] * lattice->size[1];
}

static bool is_grid(const Lattice *lattice)
{
    return lattice->size[0] > 1 && lattice->size[1] > 1;
}

static bool can_win(const Search *search, double count)
{
    return count >= (double)lattice_count(&search->best);
}

static bool beats_best(const Search *search, const Lattice *lattice, Seed seed)
{
    const Lattice *const best = &search->best;
    if (lattice_count(lattice) != lattice_count(best))
        return lattice_count(lattice) > lattice_count(best);
    if (is_grid(lattice) != is_grid(best))
        return is_grid(lattice);
    const double closer =
        best->spacing[0] + best->spacing[1] - lattice->spacing[0] - lattice->spacing[1];
    if (fabs(closer) > search->sites->tolerance)
        return closer > 0;
    return seed.corner < search->best_seed.corner;
}

static void consider(Search *search, Lattice lattice, Seed seed)
{
    if (!beats_best(search, &lattice, seed))
        return;
    search->best = lattice;
    search->best_seed = seed;
}

static Run *run_along(Search *search, size_t axis)
{
    return axis == 0 ? &search->rows : &search->column;
}

/* Whether a line ends for want of a site, and not because it has drifted off the sites. */
static bool ends_cleanly(Search *search, const Run *run, size_t length)
{
    const size_t last = run->sites[length - 1];
    const double aim =
        interval_middle(node_of(search, last, run->axis)) + run_step(search, run, length);
    const double doubt = 4 * search->sites->tolerance;
    Walk walk = walk_from(search->sites, last, run->axis);
    return walk_to(search->sites, &walk, (Interval){aim - doubt, aim + doubt}, aim) == NO_SITE;
}

static void try_line(Search *search, size_t corner, size_t axis, size_t next)
{
    /* The tail of a line is only shorter, and tracing every tail would take quadratic time. */
    if (search->followed[axis][corner] == next)
        return;
    Seed seed = {corner, {NO_SITE, NO_SITE}};
    seed.next[axis] = next;
    Run *const run = run_along(search, axis);
    const size_t length = trace_seed(search, run, seed, search->sites->count);
    if (length < 2)
        return;
    const double step = run_step(search, run, length);
    Lattice line = {{1, 1}, {step, step}};
    line.size[axis] = length;
    consider(search, line, seed);
    if (length > 2 && ends_cleanly(search, run, length))
        for (size_t i = 1; i + 1 < length; i++)
            search->followed[axis][run->sites[i]] = run->sites[i + 1];
}

static Interval row_level(const Search *search, size_t row, size_t width)
{
    return search->rows.across[search->row_starts[row] + width - 1];
}

/* Whether the first `height` rows, cut to `width`, are evenly spaced. Those before `from` are known
 * to be, and are in the set of spacings. */
static bool rows_are_even(Search *search, size_t from, size_t height, size_t width)
{
    SpacingSet *const spacing_set = &search->upwards;
    if (from < 2 &&
        !spacing_set_start(spacing_set, row_level(search, 0, width), row_level(search, 1, width)))
        return false;
    for (size_t row = size_max(from, 2); row < height; row++) {
        search->sites->looks += spacing_set->count;
        if (!spacing_set_pin(spacing_set, row, row_level(search, row, width)))
            return false;
    }
    return true;
}

/* Stack rows on the first, along the first column. Each may narrow the grid, so each is a
 * candidate. */
static void try_grid(Search *search, Seed seed, size_t most_width, size_t most_height)
{
    size_t width = trace_seed(search, &search->rows, seed, most_width);
    if (width < 2)
        return;
    const size_t height = trace_seed(search, &search->column, seed, most_height);
    size_t used = width;
    search->row_starts[0] = 0;
    for (size_t j = 1; j < height && can_win(search, (double)(width * height)); j++) {
        if (used + 2 > search->sites->count)
            return;
        const Run row = {0, search->rows.slots, width, search->rows.sites + used,
                         search->rows.across + used};
        const size_t before = width;
        width = trace(search, &row, search->column.sites[j],
                      size_min(width, search->sites->count - used));
        search->row_starts[j] = used;
        used += width;
        while (width >= 2 && !rows_are_even(search, width == before ? j : 0, j + 1, width))
            width--;
        if (width < 2)
            return;
        const Lattice grid = {
            {width, j + 1},
            {run_step(search, &search->rows, width), run_step(search, &search->column, j + 1)}};
        consider(search, grid, seed);
    }
}

/* An upper bound on the length of a run that begins with these two sites. */
static double room_for(const Search *search, size_t corner, size_t next, size_t axis)
{
    const Interval first = node_of(search, corner, axis);
    const double step =
        fmax(node_of(search, next, axis).low - first.high, search->along.least_step);
    return floor((search->sites->highest[axis] - first.low) / step) + 1;
}

/* List up to `most` sites that can follow `corner` in a run of at least `shortest`. */
static size_t list_neighbours(Search *search, size_t corner, size_t axis, size_t most,
                              double shortest)
{
    const double nearest = node_of(search, corner, axis).low + search->along.least_step;
    Walk walk = walk_from(search->sites, corner, axis);
    size_t count = 0;
    while (count < most) {
        const size_t site = walk_next(search->sites, &walk);
        if (site == NO_SITE || room_for(search, corner, site, axis) < shortest)
            break;
        if (node_of(search, site, axis).high > nearest)
            search->neighbours[axis][count++] = site;
    }
    return count;
}

/* Try the seeds that use one of a corner's neighbours from `tried` up to `most`. Returns whether it
 * may have more. */
static bool try_corner(Search *search, size_t corner, size_t tried, size_t most)
{
    double longest[2] = {1, 1};
    for (size_t axis = 0; axis < 2; axis++)
        if (search->choice != KEEP_LINE && list_neighbours(search, corner, axis, 1, 0) > 0)
            longest[axis] = room_for(search, corner, search->neighbours[axis][0], axis);
    size_t count[2];
    for (size_t axis = 2; axis-- > 0;) {
        const double shortest = (double)lattice_count(&search->best) / longest[1 - axis];
        count[axis] = list_neighbours(search, corner, axis, most, shortest);
        for (size_t i = tried; i < count[axis] && search->choice != KEEP_GRID; i++)
            if (can_win(search, room_for(search, corner, search->neighbours[axis][i], axis)))
                try_line(search, corner, axis, search->neighbours[axis][i]);
    }
    for (size_t i = 0; i < count[0] && search->choice != KEEP_LINE; i++)
        for (size_t j = i < tried ? tried : 0; j < count[1]; j++) {
            const Seed seed = {corner, {search->neighbours[0][i], search->neighbours[1][j]}};
            if (!can_win(search, room_for(search, corner, seed.next[0], 0) *
                                     room_for(search, corner, seed.next[1], 1)))
                break;
            try_grid(search, seed, search->sites->count, search->sites->count);
        }
    return size_max(count[0], count[1]) == most;
}

static int by_sum(const void *left, const void *right)
{
    const Corner *const a = left, *const b = right;
    if (a->sum != b->sum)
        return compare_numbers(a->sum, b->sum);
    return compare_numbers((double)a->site, (double)b->site);
}

/* Returns whether nothing was left untried. */
static bool try_corners(Search *search, Corner *corners)
{
    const Sites *const sites = search->sites;
    /* In this order a lattice's own corner comes before its other sites, however they are rounded.
     */
    for (size_t site = 0; site < sites->count; site++)
        corners[site] = (Corner){interval_middle(node_of(search, site, 0)) +
                                     interval_middle(node_of(search, site, 1)),
                                 site};
    qsort(corners, sites->count, sizeof *corners, by_sum);
    bool more = true;
    for (size_t most = 1; more; most *= 2) {
        more = false;
        for (size_t i = 0; i < sites->count; i++) {
            if (lattice_count(&search->best) == sites->count)
                return true;
            if (sites->looks > (most == 1 ? MOST_FIRST_LOOKS : MOST_LOOKS))
                return false;
            more |= try_corner(search, corners[i].site, most / 2, most);
        }
    }
    return true;
}

static Run run_create(Arena *arena, size_t axis, size_t count)
{
    return (Run){axis, ARRAY(arena, Interval, count), 0, ARRAY(arena, size_t, count),
                 ARRAY(arena, Interval, count)};
}

/* Only the winner's seed was kept. A run does not depend on what lies beyond it, so growing the
 * seed again to the same size gives the same sites. */
static Lattice trace_best(Search *search)
{
    Lattice best = search->best;
    if (is_grid(&best)) {
        try_grid(search, search->best_seed, best.size[0], best.size[1]);
        best.sites = search->rows.sites;
    } else if (lattice_count(&best) > 0) {
        Run *const run = run_along(search, best.size[1] > 1);
        trace_seed(search, run, search->best_seed, lattice_count(&best));
        best.sites = run->sites;
    }
    return best;
}

Status lattice_find(Arena *arena, Sites *sites, CoarrayChoice choice, Lattice *lattice)
{
    const size_t count = sites->count;
    Search search = {.sites = sites,
                     .choice = choice,
                     .along = spacing_set_create(arena, count, 4 * sites->tolerance),
                     .upwards = spacing_set_create(arena, count, 4 * sites->tolerance),
                     .rows = run_create(arena, 0, count),
                     .column = run_create(arena, 1, count),
                     .row_starts = ARRAY(arena, size_t, count),
                     .neighbours = {ARRAY(arena, size_t, count), ARRAY(arena, size_t, count)},
                     .followed = {ARRAY(arena, size_t, count), ARRAY(arena, size_t, count)}};
    Corner *const corners = ARRAY(arena, Corner, count);
    TRY(arena_check(arena));
    for (size_t site = 0; site < count; site++)
        search.followed[0][site] = search.followed[1][site] = NO_SITE;
    const bool exhaustive = try_corners(&search, corners);
    *lattice = trace_best(&search);
    lattice->exhaustive = exhaustive;
    return TB_OK;
}
