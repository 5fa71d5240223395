/* Ordered arrays, bisection and peaks on a grid, against counting and closed forms. */
#include "lib/base/local_maximum.h"
#include "lib/base/sorted.h"
#include "lib/base/special_functions.h"
#include "tests/unit/check.h"

typedef struct {
    double key;
    size_t arrival;
} Item;

enum { ITEMS = 20 };

/* An item's place is the number of those with a lower key, or the same key and an earlier arrival.
 */
static void check_insertion(Random *random, size_t most)
{
    Item all[ITEMS], kept[ITEMS + 1];
    size_t count = 0;
    kept[most] = (Item){-1, ITEMS};
    for (size_t i = 0; i < ITEMS; i++) {
        all[i] = (Item){(double)(random_bits(random) % 6), i};
        count = sorted_insert(kept, count, most, sizeof *kept, &all[i], compare_doubles);
        CHECK(count == size_min(i + 1, most), "%zu of %zu", count, most);
    }
    CHECK(kept[most].arrival == ITEMS, "wrote past %zu items", most);
    for (size_t i = 0; i < ITEMS; i++) {
        size_t place = 0;
        for (size_t j = 0; j < ITEMS; j++)
            place += all[j].key < all[i].key || (all[j].key == all[i].key && j < i);
        CHECK(place >= most || kept[place].arrival == i, "place %zu of %zu", place, most);
    }
}

static void check_places(void)
{
    static const double values[] = {1, 2, 2, 2, 5, 7, 7};
    for (size_t count = 0; count <= COUNT_OF(values); count++)
        for (int whole = 0; whole <= 8; whole++) {
            const double key = whole;
            size_t below = 0;
            for (size_t i = 0; i < count; i++)
                below += values[i] < key;
            CHECK(sorted_place(values, count, sizeof *values, &key, compare_doubles) == below,
                  "%g among %zu", key, count);
        }
}

static bool square_exceeds(const void *limit, double x)
{
    return x * x > *(const double *)limit;
}

static void check_bisection(void)
{
    const double two = 2;
    CHECK(bisect(square_exceeds, &two, 0, 4, 4) == 1.5, "four halvings end on [1.25, 1.5]");
    CHECK(fabs(bisect(square_exceeds, &two, 0, 4, 50) - M_SQRT2) < 1e-14, "the root of 2");
    CHECK(bisect(square_exceeds, &two, 0, 1, 50) == 1, "never met");
}

static double digit_at(const void *digits, size_t node)
{
    const char digit = ((const char *)digits)[node];
    return digit == ' ' ? -INFINITY : (double)(digit - '0');
}

/* `heights` has a digit for each node, or a space for a hole; `peaks` a ^ for each peak. */
static void check_peaks(size_t columns, bool wraps, const char *heights, const char *peaks)
{
    const HeightGrid height_grid = {strlen(heights) / columns, columns, wraps, digit_at, heights};
    for (size_t node = 0; heights[node]; node++)
        if (heights[node] != ' ')
            CHECK(is_local_maximum(height_grid, node / columns, node % columns) ==
                      (peaks[node] == '^'),
                  "node %zu of '%s'", node, heights);
}

int main(void)
{
    Random random = random_create(1, 0);
    for (size_t most = 0; most <= ITEMS; most++)
        check_insertion(&random, most);
    check_places();
    check_bisection();
    check_peaks(1, true, "4", "^");
    check_peaks(1, false, "31221", "^.^..");
    check_peaks(5, false, "31214", "^.^.^");
    check_peaks(5, true, "31214", "..^.^");
    check_peaks(5, true, "41213", "^.^..");
    check_peaks(3, false, "555555555", "^........");
    check_peaks(3, false, "115611111", "..^^.....");
    check_peaks(3, true, "115611111", "...^.....");
    check_peaks(3, false, "1 2   3 4", "^.^...^.^");
    for (size_t higher = 0; higher < 9; higher++) {
        char heights[] = "111151111", peaks[] = ".........";
        heights[higher] = '6';
        peaks[higher] = '^';
        check_peaks(3, false, heights, peaks);
    }
    return failures > 0;
}
