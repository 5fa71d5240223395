/* A text table, read as positions, as gains and as directions. */
#include "lib/formats/table/positions.h"

#include "lib/formats/table/directions.h"
#include "lib/formats/table/gains.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Arena arena = {0};
    Array array;
    Gains gains;
    const double *polarity;
    const char *const text = (const char *)data;
    if (positions_parse(&arena, text, size, &(Unit){UNIT_UNSTATED}, 77e9, &array, &polarity) ==
        TB_OK) {
        HOLDS(array.count > 0);
        for (size_t i = 0; i < 2 * array.count; i++)
            HOLDS(isfinite(array.xy[i]) && !(array.z && isnan(array.z[i / 2])));
    }
    if (gains_parse(&arena, text, size, &gains) == TB_OK)
        HOLDS(gains.count > 0 && gains.count <= size);
    DirectionTable directions;
    if (directions_parse(&arena, text, size, &directions) == TB_OK)
        for (size_t i = 0; i < directions.count; i++)
            HOLDS(fabs(directions.at[i].theta) < 91 && fabs(directions.at[i].phi) < 361);
    arena_destroy(&arena);
    return 0;
}
