/* A SigMF archive, from its members to the samples of two receivers. */
#include <sys/mman.h>
#include <unistd.h>

#include "lib/formats/recording/file_series.h"
#include "tests/fuzz/fuzz.h"

static char folder[] = "/tmp/fuzz-XXXXXX";
static Phrase path;

static void remove_link(void)
{
    unlink(path.text);
    rmdir(folder);
}

/* An archive is known by its name, so the file in memory gets one. */
static int named_file(void)
{
    const int file = memfd_create("archive", 0);
    HOLDS(file >= 0 && mkdtemp(folder));
    path = phrase("%s/a.sigmf", folder);
    HOLDS(symlink(phrase("/proc/self/fd/%d", file).text, path.text) == 0 &&
          atexit(remove_link) == 0);
    return file;
}

static void read_some(Arena *arena, Source *source)
{
    Slab slab = source_slab(source);
    slab.size[0] = size_min(slab.size[0], 16);
    void *const numbers = arena_take(arena, slab_count(source, &slab), dtype_size(source->dtype));
    HOLDS(numbers && source->rank == 2 && source->shape[1] == 2);
    HOLDS(source->read(source, &slab, numbers) == TB_OK || *status_message());
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static int file = -1;
    if (file < 0)
        file = named_file();
    HOLDS(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == (ssize_t)size);
    const Radar radar = {.rx = {2}, .waveforms = 1, .passive = true};
    Arena arena = {0};
    Source source = {0};
    FileHints hints = {.paths = {1, (const char *[]){path.text}}, .by_rx = size % 1024 != 0};
    if (series_of_sigmf(&arena, &radar, &hints, &source) == TB_OK)
        read_some(&arena, &source);
    source_close(&source);
    arena_destroy(&arena);
    return 0;
}
