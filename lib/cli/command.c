#include "lib/cli/command.h"

const Option *command_option(const Command *command, size_t index)
{
    for (size_t t = 0; t < OPTION_TABLES && command->options[t]; t++)
        for (const Option *option = command->options[t]; option->name; option++)
            if (index-- == 0)
                return option;
    return NULL;
}
