#include "lib/base/signal_cleanup.h"

#include <signal.h>
#include <unistd.h>

#include "lib/base/numbers.h"

static const char *_Atomic litter[8];
static _Atomic pid_t process_group;

static void litter_replace(const char *old, const char *path)
{
    for (size_t i = 0; i < COUNT_OF(litter); i++)
        if (litter[i] == old) {
            litter[i] = path;
            return;
        }
}

void cleanup_add(const char *path)
{
    litter_replace(NULL, path);
}

void cleanup_forget(const char *path)
{
    litter_replace(path, NULL);
}

void cleanup_set_group(pid_t group)
{
    process_group = group;
}

void cleanup_run(void)
{
    const pid_t group = process_group;
    if (group > 0)
        kill(-group, SIGKILL);
    for (size_t i = 0; i < COUNT_OF(litter); i++) {
        const char *const path = litter[i];
        if (path)
            unlink(path);
    }
}
