/* A command's option table as text. */
#pragma once

#include "lib/cli/command.h"

/* Print on standard output; `form` is help, version, man, markdown, markdown-shared or bash. */
MUST_CHECK Status help_print(const Command *command, const char *form);
