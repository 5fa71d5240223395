#include "tools/export/bundle.h"

#include "lib/io/spool.h"
#include "tools/export/fields.h"

static Status add_spooled(NpzWriter *writer, Field field, const Export *export)
{
    Input npy;
    TRY(spool_read(&export->output, &npy));
    return npz_writer_add(writer, choice_name(FIELDS, (int)field).text, &npy);
}

static Status add_field(NpzWriter *writer, Header *header, Field field, Export *export)
{
    TRY(export_open_spool(false, export));
    TRY(export_field(header, field, export));
    TRY(export_finish(header->map.arena, export, NULL, NULL));
    return add_spooled(writer, field, export);
}

Status bundle_add_fields(NpzWriter *writer, Header *header, unsigned fields, bool optional)
{
    for (Field field = 0; field < FIELD_COUNT; field++) {
        if (field == FIELD_DATA || !(fields & 1U << field))
            continue;
        Export export;
        Status status = add_field(writer, header, field, &export);
        status = export_close(&export, status);
        if (status != TB_BAD_DATA || !optional)
            TRY(status);
    }
    return TB_OK;
}

Status bundle_add_stack(Arena *scratch, NpzWriter *writer, Stack *stack)
{
    TRY(stack_finish(scratch, stack));
    TRY(add_spooled(writer, FIELD_DATA, &stack->export));
    if (stack->columns.count == 0)
        return TB_OK;
    return npz_writer_add_words(writer, "columns", stack->columns.at, stack->columns.count);
}
