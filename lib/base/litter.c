#include "lib/base/litter.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/numbers.h"

static const char *_Atomic litter[8];
static const char *_Atomic unfinished;
static const char *_Atomic unfinished_aside;
static _Atomic pid_t process_group;

static void litter_replace(const char *old, const char *path)
{
    for (size_t i = 0; i < COUNT_OF(litter); i++)
        if (litter[i] == old) {
            litter[i] = path;
            return;
        }
}

void litter_add(const char *path)
{
    litter_replace(NULL, path);
}

void litter_forget(const char *path)
{
    litter_replace(path, NULL);
}

void litter_set_unfinished(const char *path, const char *aside)
{
    if (path)
        unfinished_aside = aside;
    unfinished = path;
}

void litter_move_unfinished(void)
{
    const char *const path = atomic_exchange(&unfinished, NULL);
    struct stat facts;
    if (!path || stat(path, &facts) != 0)
        return;
    if (facts.st_size == 0)
        unlink(path);
    else
        (void)rename(path, unfinished_aside); /* the run is failing, and has said why */
}

void litter_set_group(pid_t group)
{
    process_group = group;
}

void litter_remove_all(void)
{
    const pid_t group = process_group;
    if (group > 0)
        kill(-group, SIGKILL);
    litter_move_unfinished();
    for (size_t i = 0; i < COUNT_OF(litter); i++) {
        const char *const path = litter[i];
        if (path)
            unlink(path);
    }
}
