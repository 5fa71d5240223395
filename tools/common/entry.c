/* Where every executable starts. It is compiled for each, with TOOL defined as its Tool. */
#include "protocol/filter/tool.h"
#include "protocol/link/link.h"
#include "protocol/link/settings.h"
#include "protocol/text/print.h"

extern const Tool TOOL;

int main(int argc, char **argv)
{
    Printer table = {PRINTING, .terminal_format = TEXT_TABLE};
    const Services services = {LINK_OPTIONS, link_check_options, is_endpoint, link_open,
                               &table.presenter};
    return tool_main(&TOOL, &services, argc, argv);
}
