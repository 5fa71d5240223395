/* A .npy file, from its header to its numbers. */
#include "lib/formats/array/npy.h"

#include <sys/mman.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int file = memfd_create("npy", 0);
    HOLDS(file >= 0 && write(file, data, size) == (ssize_t)size);
    Arena arena = {0};
    Source source = {0};
    HOLDS(input_open(phrase("/proc/self/fd/%d", file).text, &source.input) == TB_OK);
    if (npy_open(&arena, &source) == TB_OK) {
        size_t rows, columns;
        const Complex *matrix;
        HOLDS(source_span(&source, 0, source.rank) <= size);
        HOLDS(source_matrix(&arena, &source, &rows, &columns, &matrix) == TB_OK ||
              *status_message());
    }
    source_close(&source);
    arena_destroy(&arena);
    close(file);
    return 0;
}
