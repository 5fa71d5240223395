/* Messages on standard error: one line each, named after the tool, and safe for a terminal. */
#pragma once

#include "lib/base/status.h"

void report_as(const char *tool);
const char *report_tool(void);

void report_line(const char *format, ...) PRINTF_LIKE(1, 2);
#define WARN(...) report_line("warning: " __VA_ARGS__)

/* A line that the next message overwrites, and only on a terminal. "" clears it. */
void report_progress(const char *text);

/* Print the message of a failure, and give the exit status for any outcome. */
int report_outcome(Status status);
