#include "lib/estimate/search/grating_lobes.h"

#include "lib/estimate/thresholds.h"
#include "lib/linalg/matrix.h"

/* Shifts fewer beams apart than this are one lobe. */
#define SAME_LOBE 0.1

/* A shift is climbed from if the pattern has this much there, a lobe's top lying between steps. */
#define PROMISING 0.75

/* The co-array's power pattern, which is 1 at no shift. Up to 0.5 it may be only an upper bound. */
static double likeness(const Response *response, Direction shift, Complex *work)
{
    double product = 1;
    for (size_t side = 0; side < 2 && product > 0.5; side++) {
        const Antennas *const real = side ? &response->tx : &response->rx;
        const Antennas array = {real->count, real->xy}; /* coupling leaves aliases as they are */
        Complex sum = 0;
        antennas_steer(&array, shift, (Focus){0}, 1, NULL, work);
        for (size_t i = 0; i < array.count; i++)
            sum += work[i];
        product *= norm2(sum) / square((double)array.count);
    }
    return product;
}

static double climb(const Response *response, const double step[2], Direction *shift, Complex *work)
{
    double best = likeness(response, *shift, work), reach = 0.5;
    for (int moves = 0; reach > 1e-7 && moves < 400; moves++) {
        const double before = best;
        for (int way = 0; way < 4; way++) {
            const double sign = way % 2 ? reach : -reach;
            const Direction trial = {shift->u + (way < 2 ? sign * step[0] : 0),
                                     shift->v + (way < 2 ? 0 : sign * step[1])};
            const double value = likeness(response, trial, work);
            if (value > best)
                *shift = trial;
            best = fmax(best, value);
        }
        if (!(best > before))
            reach /= 2;
    }
    return best;
}

static void keep_shift(const SearchGrid *grid, Direction shift, Aliases *aliases)
{
    const Direction zero = {0, 0}, opposite = {-shift.u, -shift.v};
    size_t longest = 0;
    bool known = search_beams_apart(grid, shift, zero) < SAME_LOBE;
    for (size_t i = 0; i < aliases->count; i++) {
        const Direction other = aliases->shift[i];
        known |= fmin(search_beams_apart(grid, shift, other),
                      search_beams_apart(grid, opposite, other)) < SAME_LOBE;
        if (direction_distance(other, zero) > direction_distance(aliases->shift[longest], zero))
            longest = i;
    }
    if (!known && aliases->count < MOST_ALIASES)
        aliases->shift[aliases->count++] = shift;
    else if (!known &&
             direction_distance(shift, zero) < direction_distance(aliases->shift[longest], zero))
        aliases->shift[longest] = shift;
}

Status aliases_find(Arena *scratch, const SearchGrid *grid, Aliases *aliases)
{
    const Response *const response = &grid->response;
    Complex *const work = ARRAY(scratch, Complex, response->tx.count + response->rx.count);
    TRY(arena_check(scratch));
    double step[2];
    long reach[2];
    for (size_t axis = 0; axis < 2; axis++) {
        const bool seen = span_sees(response->span, axis);
        step[axis] = seen ? response->beamwidth[axis] / 3 : 0;
        reach[axis] =
            seen ? lround(grid->step[axis] * (double)grid->size[axis] / step[axis]) + 3 : 0;
    }
    aliases->count = 0;
    if (!response_is_shift_invariant(response))
        return TB_OK;
    for (long i = 0; i <= reach[0]; i++)
        for (long j = -reach[1]; j <= reach[1]; j++) {
            Direction shift = {step[0] * (double)i, step[1] * (double)j};
            if (likeness(response, shift, work) > PROMISING &&
                climb(response, step, &shift, work) > 1 - ALIAS_LOSS)
                keep_shift(grid, shift, aliases);
        }
    return TB_OK;
}

/* Least for the alias to report: inside the sector if any is, and then nearest the zenith. */
static double unsuitability(const SearchGrid *grid, Direction direction)
{
    return 1e3 * search_distance(grid, direction) +
           direction_distance(direction, (Direction){0, 0});
}

static Direction alias_of(const Aliases *aliases, size_t index, Direction direction)
{
    const Direction shift = aliases->shift[index / 2];
    const double sign = index % 2 ? 1 : -1;
    return (Direction){direction.u + sign * shift.u, direction.v + sign * shift.v};
}

/* Move to the first alias that is more suitable; false if none is. */
static bool move_to_alias(const Aliases *aliases, const SearchGrid *grid, Direction *direction)
{
    for (size_t i = 0; i < 2 * aliases->count; i++) {
        const Direction alias = alias_of(aliases, i, *direction);
        if (unsuitability(grid, alias) < unsuitability(grid, *direction) - 1e-9) {
            *direction = alias;
            return true;
        }
    }
    return false;
}

Direction aliases_settle(const Aliases *aliases, const SearchGrid *grid, Direction direction)
{
    enum { MOST_MOVES = 1000 };
    for (size_t moves = 0; moves < MOST_MOVES; moves++)
        if (!move_to_alias(aliases, grid, &direction))
            break;
    Direction image;
    bool behind;
    if (!response_mirror(&grid->response, direction, &image, &behind))
        return direction;
    const double own = search_distance(grid, direction), other = search_distance(grid, image);
    return other < own || (other == own && behind) ? image : direction;
}

bool aliases_compete(const Aliases *aliases, const SearchGrid *grid, Direction at,
                     Covariance2 spread)
{
    Direction image;
    bool behind;
    if (response_mirror(&grid->response, at, &image, &behind) &&
        search_distance(grid, image) < RARE_DEVIATIONS * sqrt(spread.uu + spread.vv) + 1e-12)
        return true;
    for (size_t i = 0; i < 2 * aliases->count; i++) {
        const Direction shift = aliases->shift[i / 2];
        const double variance = variance_along(spread, shift) / (square(shift.u) + square(shift.v));
        if (search_distance(grid, alias_of(aliases, i, at)) <
            RARE_DEVIATIONS * sqrt(variance) + 1e-12)
            return true;
    }
    return false;
}

bool aliases_near(const Aliases *aliases, const SearchGrid *grid, Direction a, Direction b,
                  double beams)
{
    const double reach = beams * grid->response.beamwidth[0];
    for (size_t i = 0; i <= 2 * aliases->count; i++) {
        const Direction alias = i == 0 ? b : alias_of(aliases, i - 1, b);
        if (fabs(a.u - alias.u) < reach && search_beams_apart(grid, a, alias) < beams)
            return true;
    }
    return false;
}
