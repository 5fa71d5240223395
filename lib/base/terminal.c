#include "lib/base/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

TerminalSize terminal_size(int descriptor)
{
    struct winsize size;
    if (!isatty(descriptor))
        return (TerminalSize){0};
    if (ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return (TerminalSize){80, 24};
    return (TerminalSize){size.ws_col, size.ws_row ? size.ws_row : 24};
}

bool terminal_is_ours(int descriptor)
{
    if (!isatty(descriptor))
        return false;
    const pid_t foreground = tcgetpgrp(descriptor);
    return foreground <= 0 || foreground == getpgrp();
}
