#include "lib/formats/array/npz.h"

#include <string.h>

#include "lib/formats/array/npy.h"
#include "lib/formats/array/variable_list.h"
#include "lib/io/archive.h"

#define ENDING ".npy"

/* A list of arrays gives the shapes of so many; no message has room for more. */
enum { MOST_DESCRIBED = 40 };

/* The variable's name; empty if the member is no array. */
static Phrase name_at(const FileTree *zip, size_t index)
{
    const char *const name = zip->members.at[index];
    if (!text_ends_with(name, ENDING))
        return (Phrase){""};
    return phrase("%.*s", (int)(strlen(name) - strlen(ENDING)), name);
}

static Status open_member(Arena *arena, const FileTree *zip, size_t index, Source *source)
{
    TRY(archive_open_member(arena, zip, index, name_at(zip, index).text, true, &source->input));
    TRY(npy_open(arena, source));
    const size_t bytes = source_span(source, 0, source->rank) * dtype_size(source->dtype);
    if (source->offset[0] + bytes != source->input.size)
        return archive_damaged(zip, "an array does not have the length of its shape");
    return TB_OK;
}

static Phrase describe(Arena *arena, const FileTree *zip, size_t index)
{
    const ArenaMark mark = arena->top;
    Source source = {0};
    Phrase text = name_at(zip, index);
    if (index < MOST_DESCRIBED && open_member(arena, zip, index, &source) == TB_OK)
        text = phrase("%s (%s%s)", text.text, source.dtype.is_complex ? "complex " : "",
                      source_shape(&source).text);
    source_close(&source);
    arena_rewind(arena, mark);
    return text;
}

static Status find_member(Arena *arena, const FileTree *zip, const char *variable, size_t *found)
{
    size_t matches = 0;
    for (size_t i = 0; i < zip->members.count; i++) {
        const Phrase name = name_at(zip, i);
        if (name.text[0] && (!variable || strcmp(name.text, variable) == 0)) {
            *found = i;
            matches++;
        }
    }
    if (matches == 1 || (variable && matches > 0))
        return TB_OK;
    VariableList list = {0};
    for (size_t i = 0; i < zip->members.count; i++)
        if (name_at(zip, i).text[0])
            variables_add(&list, describe(arena, zip, i).text);
    return variables_check(&list, zip->archive, variable, false);
}

Status npz_open(Arena *arena, const char *variable, Source *source)
{
    if (!source->input.seekable)
        return FAIL(TB_BAD_DATA, "a .npz file cannot come through a pipe: name the file");
    FileTree zip = {source->input.name, ".npz file", "write it with numpy.savez"};
    input_close(&source->input);
    TRY(archive_list(arena, &zip));
    size_t index = 0;
    TRY(find_member(arena, &zip, variable, &index));
    return open_member(arena, &zip, index, source);
}
