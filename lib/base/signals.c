#include "lib/base/signals.h"

#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>

#include "lib/base/signal_cleanup.h"

/* The wait for messengers is bounded: the thread that stands still may hold a lock of the C
 * library. */
enum { LOOK_EVERY_MS = 5, MOST_LOOKS = 100 };

static _Atomic int caught, messengers;
static _Thread_local volatile sig_atomic_t deferrals;
static _Thread_local bool is_messenger;

void die_by(int signal_number)
{
    cleanup_run();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static void await_messengers_and_die(void)
{
    cleanup_run();
    for (int i = 0; i < MOST_LOOKS && messengers > 0; i++)
        poll(NULL, 0, LOOK_EVERY_MS);
    die_by(caught);
}

static void on_signal(int signal_number)
{
    if (!caught)
        caught = signal_number;
    if (deferrals == 0)
        await_messengers_and_die();
}

void signals_catch(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    struct sigaction hangup;
    sigemptyset(&action.sa_mask);
    /* A script's background jobs ignore Ctrl-C, which would leave its workers running; nohup is
     * obeyed. */
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
}

int signal_caught(void)
{
    return caught;
}

void messenger_begin(void)
{
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigaddset(&endings, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &endings, NULL);
    is_messenger = true;
    messengers++;
}

void messenger_end(void)
{
    messengers--;
}

void signals_defer(void)
{
    deferrals++;
}

void signals_resume(void)
{
    deferrals--;
    if (deferrals == 0 && caught && !is_messenger)
        await_messengers_and_die();
}
