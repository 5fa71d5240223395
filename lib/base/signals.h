/* Ending by SIGINT, SIGTERM or SIGHUP. The thread that is hit runs the cleanup and stands still.
 * The process dies by the signal once its messengers have finished, or after half a second. */
#pragma once

void signals_catch(void);

/* Run the cleanup and die at once. */
void die_by(int signal_number);

/* The signal that is ending the process, or 0. */
int signal_caught(void);

/* The calling thread is a messenger between these: no signal hits it, and it watches signal_caught
 * in order to pass the news on. */
void messenger_begin(void);
void messenger_end(void);

/* Between these the calling thread does not stand still, for it holds what a messenger needs. They
 * make no system call. */
void signals_defer(void);
void signals_resume(void);
