/* The grid in a co-array, against grids that were made on purpose and against trying everything. */
#include "lib/radar/coarray/coarray.h"
#include "tests/unit/check.h"

static Arena arena;

static size_t below(Random *random, size_t count)
{
    return random_bits(random) % count;
}

/* Shuffled, and with nodes doubled; node_of tells where each position belongs. */
static size_t deal_nodes(Random *random, size_t nodes, size_t *node_of)
{
    const size_t count = nodes + below(random, 2) * below(random, 2 * nodes);
    for (size_t i = 0; i < count; i++) {
        const size_t slot = below(random, i + 1);
        node_of[i] = slot < i ? node_of[slot] : 0;
        node_of[slot] = i < nodes ? i : below(random, nodes);
    }
    return count;
}

typedef enum { SCATTERED, AT_THE_EDGE, ROUNDED, BOWED, DISTURBANCES } Disturbance;

/* `along` runs from 0 to 1 over the grid. */
static double disturb(Random *random, Disturbance kind, double exact, double along, double most)
{
    switch (kind) {
    case SCATTERED:
        return exact + most * (2 * random_uniform(random) - 1);
    case AT_THE_EDGE:
        return exact + (below(random, 2) ? most : -most);
    case ROUNDED:
        return 2 * most * round(exact / (2 * most));
    default:
        return exact + most * (1 - 2 * square(2 * along - 1));
    }
}

static void check_whole_grid(Random *random, size_t trial)
{
    const double tolerances[] = {0.02, 0.02, 0.1, 1e-4}, tolerance = tolerances[below(random, 4)];
    size_t size[2] = {1 + below(random, 20), 1 + below(random, 20)};
    if (size[0] == 1 || size[1] == 1)
        size[size[0] == 1] = 2 + below(random, 300);
    double pitch[2], origin[2];
    for (size_t axis = 0; axis < 2; axis++) {
        pitch[axis] = 4.1 * tolerance + square(random_uniform(random));
        origin[axis] = 100 * (random_uniform(random) - 0.5);
    }
    const size_t nodes = size[0] * size[1];
    size_t *const node_of = ARRAY(&arena, size_t, 3 * nodes);
    size_t *const element_of = ARRAY(&arena, size_t, 3 * nodes);
    double *const xy = ARRAY(&arena, double, 6 * nodes);
    const size_t count = deal_nodes(random, nodes, node_of);
    const Disturbance kind = (Disturbance)below(random, DISTURBANCES);
    const double most = tolerance * (below(random, 2) ? 1 : 0.01 + 0.99 * random_uniform(random));
    for (size_t i = 0; i < 2 * count; i++) {
        const size_t axis = i % 2, node = node_of[i / 2];
        const size_t index = axis ? node % size[1] : node / size[1];
        xy[i] = disturb(random, kind, origin[axis] + pitch[axis] * (double)index,
                        (double)node / (double)(nodes - 1), most);
    }
    Virtual array = {0};
    bool exhaustive;
    SUCCEEDS(coarray_find(&arena, (Array){count, xy}, KEEP_LARGEST, tolerance, &array, element_of,
                          &exhaustive));
    size_t right = 0;
    for (size_t i = 0; i < count; i++)
        right += element_of[i] == node_of[i];
    CHECK(right == count, "trial %zu, kind %d: %zu of %zu positions, %zux%zu for %zux%zu", trial,
          (int)kind, right, count, array.size[0], array.size[1], size[0], size[1]);
    for (size_t axis = 0; axis < 2; axis++)
        CHECK(size[axis] == 1 ||
                  fabs(array.spacing[axis] - pitch[axis]) * (double)(size[axis] - 1) < 6 * most,
              "trial %zu: a spacing of %g for %g", trial, array.spacing[axis], pitch[axis]);
}

enum { SIDE = 9 };

typedef struct {
    bool at[SIDE][SIDE];
} Board;

static size_t largest_from(const Board *board, size_t x, size_t y, const size_t step[2],
                           CoarrayChoice choice)
{
    size_t largest = 0, width = SIDE;
    for (size_t height = 1; y < SIDE; height++, y += step[1]) {
        size_t run = 0;
        while (run < width && x + run * step[0] < SIDE && board->at[x + run * step[0]][y])
            run++;
        width = run;
        if (choice != KEEP_LINE && width > 1 && height > 1)
            largest = size_max(largest, width * height);
        if (choice != KEEP_GRID && width > 0)
            largest = size_max(largest, size_max(width, height));
    }
    return largest;
}

static size_t largest_by_trying(const Board *board, CoarrayChoice choice)
{
    size_t largest = 0;
    for (size_t corner = 0; corner < (size_t)SIDE * SIDE; corner++)
        for (size_t dx = 1; dx < SIDE; dx++)
            for (size_t dy = 1; dy < SIDE; dy++)
                largest = size_max(largest, largest_from(board, corner / SIDE, corner % SIDE,
                                                         (size_t[]){dx, dy}, choice));
    return largest;
}

static void check_largest_part(Random *random, size_t trial)
{
    Board board;
    double xy[2 * SIDE * SIDE];
    size_t element_of[SIDE * SIDE], count = 0;
    const double density = 0.3 + 0.65 * random_uniform(random);
    for (size_t x = 0; x < SIDE; x++)
        for (size_t y = 0; y < SIDE; y++) {
            board.at[x][y] = random_uniform(random) < density;
            if (!board.at[x][y])
                continue;
            xy[2 * count] = disturb(random, SCATTERED, 0.5 * (double)x, 0, 0.02);
            xy[2 * count++ + 1] = disturb(random, SCATTERED, 0.6 * (double)y, 0, 0.02);
        }
    const CoarrayChoice choice = (CoarrayChoice)(trial % 3);
    const size_t wanted = largest_by_trying(&board, choice);
    Virtual array = {0};
    bool exhaustive = false;
    const Status status =
        coarray_find(&arena, (Array){count, xy}, choice, 0.02, &array, element_of, &exhaustive);
    if (status != TB_OK) {
        CHECK(wanted <= 4, "trial %zu: %zu elements were taken for chance", trial, wanted);
        return;
    }
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        used += element_of[i] != NOT_USED;
    CHECK(exhaustive && virtual_count(&array) == wanted && used == wanted,
          "trial %zu: %zu positions in %zu elements, not %zu", trial, used, virtual_count(&array),
          wanted);
}

int main(void)
{
    Random random = random_create(12, 0);
    for (size_t trial = 0; trial < 1500; trial++) {
        check_whole_grid(&random, trial);
        check_largest_part(&random, trial);
        arena_reset(&arena);
    }
    arena_destroy(&arena);
    return failures > 0;
}
