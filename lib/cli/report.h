/* Messages on standard error: one line each, named after the tool, and safe for a terminal. */
#pragma once

#include "lib/base/buffer.h"

enum { MOST_TOPICS = 16 };

/* The tool that messages are named after, and how many it has given on each topic. */
typedef struct {
    const char *tool;
    const void *topics[MOST_TOPICS];
    size_t times[MOST_TOPICS];
} Reporter;

/* This thread reports under that name from now on. */
void report_as(Reporter *reporter);
Reporter *report_reporter(void);
const char *report_tool(void);

void report_line(const char *format, ...) PRINTF_LIKE(1, 2);
#define WARN(...) report_line("warning: " __VA_ARGS__)

/* The same, but a reporter says only the first `most` lines on a topic. That is any address, or if
 * it is NULL, the format. */
void report_seldom(const void *topic, size_t most, const char *format, ...) PRINTF_LIKE(3, 4);
#define WARN_ONCE(...) report_seldom(NULL, 1, "warning: " __VA_ARGS__)

/* Threads that work on blocks out of order keep their lines in a buffer, until that is NULL again.
 * report_release then prints them, and empties it. */
void report_hold(Buffer *held);
void report_release(Buffer *held);

/* A line that the next message overwrites, and only on a terminal. "" clears it. */
void report_progress(const char *text);

/* Print the message of a failure, and give the exit status for any outcome. */
int report_outcome(Status status);
