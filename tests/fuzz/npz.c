/* A .npz file of element patterns, from the archive to the table for the header. */
#include <sys/mman.h>
#include <unistd.h>

#include "lib/formats/pattern_file.h"
#include "tests/fuzz/patterns.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int file = memfd_create("npz", 0);
    HOLDS(file >= 0 && write(file, data, size) == (ssize_t)size);
    Arena arena = {0};
    FieldTable table;
    bool real;
    if (pattern_file_read(&arena, phrase("/proc/self/fd/%d", file).text, false, &table, &real) ==
        TB_OK)
        use_table(&arena, &table, real);
    arena_destroy(&arena);
    close(file);
    return 0;
}
