/* The size of a terminal. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t columns, rows;
} TerminalSize;

/* Zeros if the descriptor is no terminal. One that does not tell its size has 80 by 24. */
TerminalSize terminal_size(int descriptor);

/* Whether it is a terminal, and this process is no background job there. */
bool terminal_is_ours(int descriptor);
