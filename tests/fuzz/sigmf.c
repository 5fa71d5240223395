/* The metadata of a SigMF recording, or of a collection. */
#include "lib/formats/recording/sigmf_metadata.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Arena arena = {0};
    RawFormat format = {0};
    const char *dataset = NULL;
    if (sigmf_parse(&arena, (const char *)data, size, &format, &dataset) == TB_OK) {
        HOLDS(format.channels > 0);
        for (size_t i = 1; i < format.gap_count; i++)
            HOLDS(format.gaps[i - 1].at <= format.gaps[i].at);
    }
    Paths names;
    if (sigmf_parse_collection(&arena, (const char *)data, size, &names) == TB_OK)
        HOLDS(names.count > 0 && names.at[names.count - 1][0] != '\0');
    arena_destroy(&arena);
    return 0;
}
