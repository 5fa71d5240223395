/* The index of an HFSS export. */
#include <string.h>

#include "lib/formats/antenna/hfss.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Arena arena = {0};
    HfssIndex index;
    if (hfss_parse_index(&arena, (const char *)data, size, &index) == TB_OK) {
        HOLDS(index.count > 0 && index.count <= size);
        for (size_t m = 0; m < index.count; m++)
            HOLDS(index.files[m][0] && !strchr(index.files[m], '/'));
        for (size_t i = 0; index.metres && i < 3 * index.count; i++)
            HOLDS(isfinite(index.metres[i]));
    }
    arena_destroy(&arena);
    return 0;
}
