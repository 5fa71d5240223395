#include "lib/estimate/search/near_field_grids.h"

#include <stdatomic.h>
#include <string.h>

#include "lib/base/memory.h"

/* In radians of curvature, so a table is off by at most a third of GRID_BEND. */
#define THICKNESS 0.2

/* Address space for the tables. Only those that are needed take memory. */
#define MOST_BYTES ((size_t)128 << 20)

typedef enum { SHELL_MISSING, SHELL_CLAIMED, SHELL_READY } ShellState;

struct NearFieldGrids {
    Response far;
    double bend_times_range;
    size_t count, numbers; /* tables that can be kept, the flattest first; and the size of each */
    _Atomic ShellState *states;
    Complex *tables; /* each the transmit factors, then the receive factors */
};

Status near_grids_create(Arena *arena, const SearchGrid *grid, const NearField *near_field,
                         NearFieldGrids **near_grids)
{
    const double most_bend = near_bend(near_field, near_field->nearest);
    *near_grids = NULL;
    if (near_field->per_metre == 0 || !(most_bend >= GRID_BEND))
        return TB_OK;
    const size_t numbers = grid->count * (grid->response.waveforms + grid->response.rx.count);
    const size_t room = memory_is_capped() ? 0 : MOST_BYTES / (numbers * sizeof(Complex));
    const size_t count = (size_t)fmin((double)room, most_bend / THICKNESS + 1);
    const NearFieldGrids made = {grid->response,
                                 near_field->bend,
                                 count,
                                 numbers,
                                 ZEROS(arena, _Atomic ShellState, count),
                                 ARRAY(arena, Complex, count * numbers)};
    *near_grids = COPY(arena, NearFieldGrids, &made, 1);
    return arena_check(arena);
}

Status near_grids_apply(Arena *scratch, NearFieldGrids *near_grids, double bend, SearchGrid *grid)
{
    const double steps = floor((bend - GRID_BEND) / THICKNESS);
    const size_t shell = (size_t)fmin(steps, (double)near_grids->count);
    const size_t transmitted = grid->count * grid->response.waveforms;
    Complex *const table = near_grids->tables + shell * near_grids->numbers;
    if (shell < near_grids->count && near_grids->states[shell] == SHELL_READY) {
        grid->transmit = table;
        grid->receive = table + transmitted;
        grid->rank = 0;
        return TB_OK;
    }
    const Response own = grid->response;
    const double middle = GRID_BEND + (steps + 0.5) * THICKNESS;
    grid->response = response_at_range(&near_grids->far, near_grids->bend_times_range / middle);
    TRY(search_tabulate(scratch, grid));
    grid->response = own;
    ShellState missing = SHELL_MISSING;
    if (shell < near_grids->count &&
        atomic_compare_exchange_strong(&near_grids->states[shell], &missing, SHELL_CLAIMED)) {
        memcpy(table, grid->transmit, transmitted * sizeof *table);
        memcpy(table + transmitted, grid->receive,
               (near_grids->numbers - transmitted) * sizeof *table);
        near_grids->states[shell] = SHELL_READY;
    }
    return TB_OK;
}
