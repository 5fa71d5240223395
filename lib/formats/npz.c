#include "lib/formats/npz.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

#include "lib/formats/npy.h"
#include "lib/formats/variables.h"

#define ENDING ".npy"

/* A list of arrays gives the shapes of so many; no message has room for more. */
enum { MOST_DESCRIBED = 40 };

/* One array of the archive, which feeds `input`. */
typedef struct {
    const char *archive_name;
    zip_file_t *file;
    const Input *input;
    uint64_t size, position; /* unpacked */
} Member;

typedef struct {
    zip_t *archive;
    const char *name;
} NpzState;

static Status damaged(const char *name, const char *reason)
{
    return FAIL(TB_BAD_DATA, "%s is damaged, or no .npz file (%s): write it with numpy.savez", name,
                reason);
}

static Status feed(void *context, void *bytes, size_t size, size_t *got)
{
    Member *const member = context;
    const uint64_t wanted = member->input->position;
    zip_int64_t count = -1;
    if (wanted == member->position || zip_fseek(member->file, (zip_int64_t)wanted, SEEK_SET) == 0)
        count = zip_fread(member->file, bytes, size);
    if (count < 0)
        return damaged(member->archive_name, zip_file_strerror(member->file));
    *got = (size_t)count;
    member->position = wanted + *got;
    if (member->position < member->size)
        return TB_OK;
    /* libzip compares the checksum only when it meets the end. */
    char beyond;
    count = zip_fread(member->file, &beyond, 1);
    if (count < 0)
        return damaged(member->archive_name, zip_file_strerror(member->file));
    if (count > 0 || member->position > member->size)
        return damaged(member->archive_name, "an array is longer than it is listed");
    return TB_OK;
}

static void release(void *member)
{
    zip_fclose(((Member *)member)->file);
}

static void close_archive(Source *source)
{
    const NpzState *const state = source->format;
    input_close(&source->input);
    if (state->archive)
        zip_discard(state->archive);
}

static Status open_archive(const Input *file, NpzState *state)
{
    if (!file->seekable)
        return FAIL(TB_BAD_DATA, "a .npz file cannot come through a pipe: name the file");
    const int copy = fcntl(file->descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return FAIL(TB_SYSTEM, "cannot read %s: %s", file->name, strerror(errno));
    int code = 0;
    state->archive = zip_fdopen(copy, 0, &code);
    if (state->archive)
        return TB_OK;
    close(copy);
    zip_error_t error;
    zip_error_init_with_code(&error, code);
    const Status status = damaged(file->name, zip_error_strerror(&error));
    zip_error_fini(&error);
    return status;
}

/* The variable's name; empty if the member is no array. */
static Phrase name_at(const NpzState *state, zip_uint64_t index)
{
    const char *const name = zip_get_name(state->archive, index, 0);
    if (!name || !text_ends_with(name, ENDING))
        return (Phrase){""};
    return phrase("%.*s", (int)(strlen(name) - strlen(ENDING)), name);
}

static Status open_member(Arena *arena, const NpzState *state, zip_uint64_t index, Source *source)
{
    const Phrase place = phrase("%s in %s", name_at(state, index).text, state->name);
    const char *const name = arena_text(arena, place.text, strlen(place.text));
    Member *const member = ARRAY(arena, Member, 1);
    TRY(arena_check(arena));
    zip_stat_t facts;
    if (zip_stat_index(state->archive, index, 0, &facts) != 0)
        return damaged(state->name, zip_strerror(state->archive));
    *member = (Member){state->name, zip_fopen_index(state->archive, index, 0), &source->input,
                       facts.size};
    if (!member->file)
        return damaged(state->name, zip_strerror(state->archive));
    source->input = (Input){name,
                            -1,
                            .seekable = facts.comp_method == ZIP_CM_STORE,
                            .size = facts.size,
                            .feed = feed,
                            .release = release,
                            .context = member,
                            .stored = true};
    TRY(npy_open(arena, source));
    const size_t bytes = source_span(source, 0, source->rank) * dtype_size(source->dtype);
    if (source->offset[0] + bytes != facts.size)
        return damaged(state->name, "an array does not have the length of its shape");
    return TB_OK;
}

static Phrase describe(Arena *arena, const NpzState *state, zip_uint64_t index)
{
    const ArenaMark mark = arena->top;
    Source source = {0};
    Phrase text = name_at(state, index);
    if (index < MOST_DESCRIBED && open_member(arena, state, index, &source) == TB_OK)
        text = phrase("%s (%s%s)", text.text, source.dtype.is_complex ? "complex " : "",
                      source_shape(&source).text);
    source_close(&source);
    arena_rewind(arena, mark);
    return text;
}

static Status find_member(Arena *arena, const NpzState *state, const char *variable,
                          zip_uint64_t *found)
{
    const zip_uint64_t count = (zip_uint64_t)zip_get_num_entries(state->archive, 0);
    size_t matches = 0;
    for (zip_uint64_t i = 0; i < count; i++) {
        const Phrase name = name_at(state, i);
        if (name.text[0] && (!variable || strcmp(name.text, variable) == 0)) {
            *found = i;
            matches++;
        }
    }
    if (matches == 1 || (variable && matches > 0))
        return TB_OK;
    VariableList list = {0};
    for (zip_uint64_t i = 0; i < count; i++)
        if (name_at(state, i).text[0])
            variables_add(&list, describe(arena, state, i).text);
    return variables_check(&list, state->name, variable, false);
}

Status npz_open(Arena *arena, const char *variable, Source *source)
{
    NpzState *const state = source->format = ZEROS(arena, NpzState, 1);
    TRY(arena_check(arena));
    state->name = source->input.name;
    source->close = close_archive;
    TRY(open_archive(&source->input, state));
    input_close(&source->input);
    zip_uint64_t index = 0;
    TRY(find_member(arena, state, variable, &index));
    return open_member(arena, state, index, source);
}
