#include "lib/estimate/shells.h"

#include <stdatomic.h>
#include <string.h>

#include "lib/base/memory.h"

/* In radians of curvature, so a table is off by at most a third of GRID_BEND. */
#define THICKNESS 0.2

/* Address space for the tables. Only those that are needed take memory. */
#define MOST_BYTES ((size_t)128 << 20)

typedef enum { SHELL_MISSING, SHELL_CLAIMED, SHELL_READY } ShellState;

struct Shells {
    Response far;
    double bend_times_range;
    size_t count, numbers; /* shells that can be kept, the flattest first; and the size of each */
    _Atomic ShellState *states;
    Complex *tables; /* each the transmit factors, then the receive factors */
};

Status shells_create(Arena *arena, const SearchGrid *grid, const Nearness *nearness,
                     Shells **shells)
{
    const double most_bend = near_bend(nearness, nearness->nearest);
    *shells = NULL;
    if (nearness->per_metre == 0 || !(most_bend >= GRID_BEND))
        return TB_OK;
    const size_t numbers = grid->count * (grid->response.waveforms + grid->response.rx.count);
    const size_t room = memory_is_capped() ? 0 : MOST_BYTES / (numbers * sizeof(Complex));
    const size_t count = (size_t)fmin((double)room, most_bend / THICKNESS + 1);
    const Shells made = {grid->response,
                         nearness->bend,
                         count,
                         numbers,
                         ZEROS(arena, _Atomic ShellState, count),
                         ARRAY(arena, Complex, count * numbers)};
    *shells = COPY(arena, Shells, &made, 1);
    return arena_check(arena);
}

Status shells_apply(Arena *scratch, Shells *shells, double bend, SearchGrid *grid)
{
    const double steps = floor((bend - GRID_BEND) / THICKNESS);
    const size_t shell = (size_t)fmin(steps, (double)shells->count);
    const size_t transmitted = grid->count * grid->response.waveforms;
    Complex *const table = shells->tables + shell * shells->numbers;
    if (shell < shells->count && shells->states[shell] == SHELL_READY) {
        grid->transmit = table;
        grid->receive = table + transmitted;
        grid->rank = 0;
        return TB_OK;
    }
    const Response own = grid->response;
    const double middle = GRID_BEND + (steps + 0.5) * THICKNESS;
    grid->response = response_at_range(&shells->far, shells->bend_times_range / middle);
    TRY(search_tabulate(scratch, grid));
    grid->response = own;
    ShellState missing = SHELL_MISSING;
    if (shell < shells->count &&
        atomic_compare_exchange_strong(&shells->states[shell], &missing, SHELL_CLAIMED)) {
        memcpy(table, grid->transmit, transmitted * sizeof *table);
        memcpy(table + transmitted, grid->receive, (shells->numbers - transmitted) * sizeof *table);
        shells->states[shell] = SHELL_READY;
    }
    return TB_OK;
}
