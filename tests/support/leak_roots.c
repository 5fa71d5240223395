/*
 * Linked into the tools that are built with AddressSanitizer, to shorten the search for leaks.
 *
 * That search starts from every global, and so pages in 9 MB of the sanitizer's own empty tables:
 * more than half of a short run. A page that was never touched holds no pointer to the heap. So
 * the globals are read here, from the touched pages only, and what they point to is handed over
 * as the search's start. It finds the same leaks.
 */
#include <fcntl.h>
#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

/* As in sanitizer/lsan_interface.h, which the linter may lack. */
void __lsan_ignore_object(const void *pointer);
__attribute__((visibility("default"))) const char *__lsan_default_options(void);

/* Linux's /proc/self/pagemap has a word for each page: bit 63 says present, and 62 swapped. */
static const uint64_t TOUCHED = UINT64_C(3) << 62;
enum { BATCH = 512 };

const char *__lsan_default_options(void)
{
    return "use_globals=0";
}

/* The words between globals are poisoned, so this is not instrumented. */
__attribute__((no_sanitize("address"))) static void keep_targets(uintptr_t from, uintptr_t to)
{
    for (; from + sizeof(void *) <= to; from += sizeof(void *)) {
        const void *word = *(void *const *)from; // NOLINT(performance-no-int-to-ptr)
        if (word)
            __lsan_ignore_object(word);
    }
}

/* Where the map cannot be read, every page counts as touched. */
static void read_segment(int map, uintptr_t from, uintptr_t to)
{
    const uintptr_t size = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (uintptr_t first = from / size; first * size < to; first += BATCH) {
        uint64_t states[BATCH];
        const bool known = pread(map, states, sizeof states, (off_t)(first * sizeof *states)) ==
                           (ssize_t)sizeof states;
        for (uintptr_t i = 0; i < BATCH && (first + i) * size < to; i++) {
            const uintptr_t page = (first + i) * size;
            if (!known || states[i] & TOUCHED)
                keep_targets(page > from ? page : from, page + size < to ? page + size : to);
        }
    }
}

static int read_object(struct dl_phdr_info *object, size_t size, void *map)
{
    (void)size;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        const uintptr_t from = object->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W)
            read_segment(*(const int *)map, from & -sizeof(void *), from + segment->p_memsz);
    }
    return 0;
}

static void read_globals(void)
{
    int map = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
    dl_iterate_phdr(read_object, &map);
    if (map >= 0)
        close(map);
}

/* Registered this early, it runs after the libraries' destructors and just before the search. */
static void register_reading(void)
{
    if (atexit(read_globals) != 0)
        abort();
}

__attribute__((section(".preinit_array"), used)) static void (*at_start)(void) = register_reading;
