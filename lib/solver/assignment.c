#include "lib/solver/assignment.h"

#include "lib/base/numbers.h"

#define FREE SIZE_MAX

typedef struct {
    size_t row;  /* assigned to it, or FREE */
    size_t from; /* the row before it on the shortest path */
    double price, distance;
    bool settled;
} Column;

/* Dijkstra from a new row to the nearest free column, on costs less the columns' prices. */
static size_t nearest_free(const double *cost, size_t count, size_t start, Column *columns)
{
    for (size_t j = 0; j < count; j++) {
        columns[j].distance = INFINITY;
        columns[j].settled = false;
    }
    double offset = 0;
    for (size_t row = start;;) {
        size_t nearest = FREE;
        for (size_t j = 0; j < count; j++) {
            Column *const column = &columns[j];
            if (column->settled)
                continue;
            const double distance = offset + cost[row * count + j] - column->price;
            if (distance < column->distance) {
                column->distance = distance;
                column->from = row;
            }
            if (nearest == FREE || column->distance < columns[nearest].distance)
                nearest = j;
        }
        columns[nearest].settled = true;
        row = columns[nearest].row;
        if (row == FREE)
            return nearest;
        offset = columns[nearest].distance - (cost[row * count + nearest] - columns[nearest].price);
    }
}

Status assign_least_cost(Arena *scratch, const double *cost, size_t rows, size_t count,
                         size_t *column_of)
{
    Column *const columns = ARRAY(scratch, Column, count);
    TRY(arena_check(scratch));
    for (size_t j = 0; j < count; j++)
        columns[j] = (Column){.row = FREE};
    for (size_t start = 0; start < rows; start++) {
        size_t end = nearest_free(cost, count, start, columns);
        for (size_t j = 0; j < count; j++)
            if (columns[j].settled)
                columns[j].price += columns[j].distance - columns[end].distance;
        column_of[start] = FREE;
        while (end != FREE) {
            const size_t row = columns[end].from, displaced = column_of[row];
            columns[end].row = row;
            column_of[row] = end;
            end = displaced;
        }
    }
    return TB_OK;
}
