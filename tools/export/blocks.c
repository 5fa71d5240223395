#include "tools/export/blocks.h"

#include <string.h>

#include "lib/cli/report.h"

/* As a line of CSV, so that a comma in a name does not shift the names after it. */
static void list_columns(const Names *names, Buffer *out)
{
    for (size_t i = 0; i < names->count; i++) {
        const char *const quote = strpbrk(names->at[i], ",\"") ? "\"" : "";
        buffer_printf(out, "%s%s", i ? "," : "", quote);
        for (const char *letter = names->at[i]; *letter; letter++) {
            if (*letter == '"')
                buffer_putc(out, '"');
            buffer_putc(out, *letter);
        }
        buffer_puts(out, quote);
    }
}

/* What a place in the block's data stands for: its column, or its axes and their grid. */
static void describe(const Stack *stack, const Header *header, const Block *block, Buffer *out)
{
    const Tensor *const data = &block->data;
    if (content_is_rows(header->content)) {
        buffer_puts(out, "columns ");
        list_columns(&header->columns, out);
        return;
    }
    buffer_puts(out, "axes ");
    list_columns(&(Names){data->rank, data->axes}, out);
    if (!content_is_grid(header->content))
        return;
    /* Parts of a map may be joined along the axis on which they start at different places. */
    const bool joins_grid = !stack->export.stacked && !block->shape.batch;
    const GridAxis *const grid = block_grid(header, block);
    for (size_t i = joins_grid ? 1 : 0; i < 2; i++)
        buffer_printf(out, ", %s from %.9g by %.9g", grid[i].name, grid[i].first, grid[i].step);
}

static Status keep_columns(Stack *stack, const Names *columns)
{
    const char **const names = ARRAY(&stack->arena, const char *, columns->count);
    for (size_t i = 0; names && i < columns->count; i++)
        names[i] = arena_text(&stack->arena, columns->at[i], strlen(columns->at[i]));
    stack->columns = (Names){columns->count, names};
    list_columns(columns, &stack->column_line);
    TRY(arena_check(&stack->arena));
    return buffer_check(&stack->column_line);
}

/* One array has one set of names, so blocks whose sizes merely happen to agree are refused. */
static Status check_meaning(Stack *stack, const Header *header, const Block *block)
{
    if (!stack->export.started) {
        describe(stack, header, block, &stack->meaning);
        if (content_is_rows(header->content))
            TRY(keep_columns(stack, &header->columns));
        return buffer_check(&stack->meaning);
    }
    Buffer meaning = {0};
    describe(stack, header, block, &meaning);
    Status status = buffer_check(&meaning);
    if (status == TB_OK && strcmp(buffer_text(&meaning), buffer_text(&stack->meaning)) != 0)
        status = FAIL(TB_BAD_DATA,
                      "it has the %.400s, but the earlier blocks have the %.400s: export each "
                      "stream to a file of its own",
                      buffer_text(&meaning), buffer_text(&stack->meaning));
    buffer_destroy(&meaning);
    return status;
}

Status stack_add(Stack *stack, const Header *header, Block *block)
{
    stack->failed += block->error != NULL;
    if (block->error)
        return export_add_missing(&stack->export);
    TRY(check_meaning(stack, header, block));
    Shape shape = {block->data.rank};
    memcpy(shape.size, block->data.shape, sizeof shape.size);
    return export_add(block->map.arena, &stack->export, block->data.dtype, &shape,
                      block->data.data);
}

Status stack_finish(Arena *scratch, Stack *stack)
{
    if (stack->failed > 0 && stack->export.stacked)
        WARN("%zu empty blocks are filled with NaN", stack->failed);
    return export_finish(scratch, &stack->export, "data",
                         stack->column_line.size > 0 ? buffer_text(&stack->column_line) : NULL);
}

Status stack_close(Stack *stack, Status outcome)
{
    buffer_destroy(&stack->meaning);
    buffer_destroy(&stack->column_line);
    arena_destroy(&stack->arena);
    return export_close(&stack->export, outcome);
}
