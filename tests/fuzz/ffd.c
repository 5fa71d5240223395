/* One element's far field from HFSS, with and without a frequency to choose by. */
#include "lib/formats/antenna/hfss.h"
#include "tests/fuzz/patterns.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Arena arena = {0};
    HfssField field;
    for (int chosen = 0; chosen < 2; chosen++) {
        if (hfss_parse_field(&arena, (const char *)data, size, chosen * 1e9,
                             chosen ? ALONG_THETA : ALONG_X, &field) != TB_OK)
            continue;
        HOLDS(table_points(&field.table) <= size);
        use_table(&arena, &field.table, false);
    }
    arena_destroy(&arena);
    return 0;
}
