#include "lib/io/concatenated_input.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/base/numbers.h"

/* A turn can be a few bytes, so runs that take turns are read ahead by so many. */
enum { AHEAD = 1 << 16 };

typedef struct {
    const char **paths; /* those that are left */
    size_t left;
    Input file;
    char *ahead;
    size_t held, used;
} Run;

struct ConcatenatedInput {
    size_t groups, unit;
    size_t turn, given; /* which run it is, and how much of its unit it has given */
    Run *runs;
};

static int by_number_in_name(const void *left, const void *right)
{
    return strverscmp(*(const char *const *)left, *(const char *const *)right);
}

void paths_sort(const char **paths, size_t count)
{
    if (count > 1)
        qsort(paths, count, sizeof *paths, by_number_in_name);
}

/* In a shell's list. Locales agree only on the order of two digits, and of names of one length. */
static bool may_precede(const char *a, const char *b)
{
    size_t at = 0;
    while (a[at] && a[at] == b[at])
        at++;
    const bool digits = isdigit((unsigned char)a[at]) && isdigit((unsigned char)b[at]);
    return (!digits && strlen(a) != strlen(b)) || strcmp(a, b) <= 0;
}

void paths_mend_order(const char **paths, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const size_t shared = strcspn(paths[0], "0123456789");
        if (strncmp(paths[0], paths[i], shared) != 0 || !may_precede(paths[i - 1], paths[i]))
            return;
    }
    paths_sort(paths, count);
}

static Status open_next(Run *run)
{
    input_close(&run->file);
    run->left--;
    return input_open(*run->paths++, &run->file);
}

Status concatenated_open(Arena *arena, Paths paths, size_t groups, size_t unit,
                         ConcatenatedInput **concatenated)
{
    const char **const names = COPY(arena, const char *, paths.at, paths.count);
    const ConcatenatedInput made = {groups, unit, .runs = ZEROS(arena, Run, groups)};
    ConcatenatedInput *const copy = COPY(arena, ConcatenatedInput, &made, 1);
    TRY(arena_check(arena));
    *concatenated = copy;
    if (groups == paths.count)
        paths_mend_order(names, paths.count);
    for (size_t g = 0, each = paths.count / groups; g < groups; g++) {
        paths_mend_order(names + g * each, each);
        made.runs[g] =
            (Run){names + g * each, each, .ahead = ARRAY(arena, char, groups > 1 ? AHEAD : 0)};
        TRY(arena_check(arena));
        TRY(open_next(&made.runs[g]));
    }
    return TB_OK;
}

Status concatenated_adopt(Arena *arena, const Input *file, ConcatenatedInput **concatenated)
{
    const Run run = {.file = *file};
    const ConcatenatedInput made = {1, .runs = COPY(arena, Run, &run, 1)};
    ConcatenatedInput *const copy = COPY(arena, ConcatenatedInput, &made, 1);
    TRY(arena_check(arena));
    *concatenated = copy;
    return TB_OK;
}

bool concatenated_is_stored(const ConcatenatedInput *concatenated, uint64_t *size)
{
    *size = 0;
    for (const Run *run = concatenated->runs; run < concatenated->runs + concatenated->groups;
         run++) {
        if (!run->file.seekable)
            return false;
        *size += run->file.size;
        for (size_t i = 0; i < run->left; i++) {
            struct stat facts;
            if (stat(run->paths[i], &facts) != 0 || !S_ISREG(facts.st_mode))
                return false;
            *size += (uint64_t)facts.st_size;
        }
    }
    return true;
}

static Status run_read(Run *run, void *bytes, size_t size, size_t *got)
{
    TRY(input_read(&run->file, bytes, size, got));
    while (*got == 0 && run->left > 0) {
        TRY(open_next(run));
        TRY(input_read(&run->file, bytes, size, got));
    }
    return TB_OK;
}

static Status refill(Run *run)
{
    if (run->used < run->held)
        return TB_OK;
    run->used = 0;
    return run_read(run, run->ahead, AHEAD, &run->held);
}

/* One run has ended, so all must have. */
static Status check_ends(ConcatenatedInput *concatenated)
{
    for (Run *run = concatenated->runs; run < concatenated->runs + concatenated->groups; run++) {
        TRY(refill(run));
        if (run->used < run->held)
            return FAIL(TB_BAD_DATA,
                        "%s goes on where %s ends: the receivers' files must be of one length",
                        run->file.name, concatenated->runs[concatenated->turn].file.name);
    }
    return TB_OK;
}

Status concatenated_read(void *context, void *bytes, size_t size, size_t *got)
{
    ConcatenatedInput *const concatenated = context;
    if (concatenated->groups == 1)
        return run_read(concatenated->runs, bytes, size, got);
    for (*got = 0; *got < size;) {
        Run *const run = &concatenated->runs[concatenated->turn];
        TRY(refill(run));
        const size_t step = size_min(
            size_min(size - *got, concatenated->unit - concatenated->given), run->held - run->used);
        if (step == 0)
            return check_ends(concatenated);
        memcpy((char *)bytes + *got, run->ahead + run->used, step);
        *got += step;
        run->used += step;
        concatenated->given = (concatenated->given + step) % concatenated->unit;
        if (concatenated->given == 0)
            concatenated->turn = (concatenated->turn + 1) % concatenated->groups;
    }
    return TB_OK;
}

void concatenated_close(ConcatenatedInput *concatenated)
{
    for (size_t g = 0; concatenated && g < concatenated->groups; g++)
        input_close(&concatenated->runs[g].file);
}
