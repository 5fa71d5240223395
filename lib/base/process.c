#include "lib/base/process.h"

#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <unistd.h>

Status process_spawn(const char *const *argv, const int descriptors[3], bool own_group,
                     pid_t *child)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t defaults;
    sigemptyset(&defaults);
    sigaddset(&defaults, SIGPIPE);
    sigaddset(&defaults, SIGXFSZ);
    if (posix_spawnattr_init(&attributes) != 0 || posix_spawn_file_actions_init(&actions) != 0)
        return FAIL(TB_NO_MEMORY, "out of memory");
    int error = posix_spawnattr_setsigdefault(&attributes, &defaults);
    if (!error)
        error = posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF |
                                                          (own_group ? POSIX_SPAWN_SETPGROUP : 0));
    for (int i = 0; i < 3 && !error; i++)
        error = posix_spawn_file_actions_adddup2(&actions, descriptors[i], i);
    if (!error)
        error = posix_spawnp(child, argv[0], &actions, &attributes, (char *const *)argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error ? FAIL(TB_SYSTEM, "cannot run %s: %s", argv[0], strerror(error)) : TB_OK;
}
