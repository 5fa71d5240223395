/* The blocks of streams as one array. */
#pragma once

#include "lib/formats/array/array_export.h"
#include "protocol/schema/block.h"

/* Zero it and open its export. */
typedef struct {
    Export export;
    size_t failed;

    /* Of the first block with data. */
    Buffer meaning;
    Buffer column_line; /* as CSV; empty unless the blocks are rows */
    Names columns;
    Arena arena;
} Stack;

MUST_CHECK Status stack_add(Stack *stack, const Header *header, Block *block);

/* Complete the array. */
MUST_CHECK Status stack_finish(Arena *scratch, Stack *stack);
MUST_CHECK Status stack_close(Stack *stack, Status outcome);
