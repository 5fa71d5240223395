/* Where every executable starts. It is compiled for each, with TOOL defined as its Tool. */
#include <stdio.h>
#include <unistd.h>

#include "lib/base/memory.h"
#include "protocol/filter/tool.h"
#include "protocol/link/link.h"
#include "protocol/link/settings.h"
#include "protocol/text/print.h"

extern const Tool TOOL;

/* The constructors of some libraries crash if they cannot allocate. This runs before them. */
static void check_room(void)
{
    if (memory_can_map(0))
        return;
    fprintf(stderr, "%s: out of memory at the start: raise ulimit -v\n", TOOL.command.name);
    _exit(1);
}

__attribute__((section(".preinit_array"), used)) static void (*before_libraries)(void) = check_room;

int main(int argc, char **argv)
{
    Printer table = {PRINTING, .terminal_format = TEXT_TABLE};
    const Services services = {LINK_OPTIONS, link_keep_settings, link_use_settings,
                               is_endpoint,  link_open,          &table.presenter};
    return tool_main(&TOOL, &services, argc, argv);
}
