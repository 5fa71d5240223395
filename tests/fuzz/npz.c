/* A .npz file of element patterns, from the archive to the table for the header; or of a recording.
 */
#include <sys/mman.h>
#include <unistd.h>

#include "lib/formats/antenna/pattern_file.h"
#include "lib/formats/array/array_file.h"
#include "tests/fuzz/patterns.h"

static void read_array(Arena *arena, const char *path, const char *variable)
{
    Source source = {0};
    if (array_open(arena, path, CONTAINER_NPZ, variable, &source) == TB_OK) {
        size_t rows, columns;
        const Complex *matrix;
        HOLDS(source_matrix(arena, &source, &rows, &columns, &matrix) == TB_OK ||
              *status_message());
    }
    source_close(&source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int file = memfd_create("npz", 0);
    HOLDS(file >= 0 && write(file, data, size) == (ssize_t)size);
    Arena arena = {0};
    PatternTable table;
    bool real;
    if (pattern_file_read(&arena, phrase("/proc/self/fd/%d", file).text, false, &table, &real) ==
        TB_OK)
        use_table(&arena, &table, real);
    read_array(&arena, phrase("/proc/self/fd/%d", file).text, NULL);
    read_array(&arena, phrase("/proc/self/fd/%d", file).text, "I,Q");
    arena_destroy(&arena);
    close(file);
    return 0;
}
