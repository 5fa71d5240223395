#include "lib/formats/npz.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

#include "lib/formats/mat_versions.h"
#include "lib/formats/npy.h"

typedef struct {
    zip_t *archive;
    zip_file_t *member;
    uint64_t size; /* of the member, unpacked */
    Input file;
} NpzState;

static Status damaged(const NpzState *state, const char *reason)
{
    return FAIL(TB_BAD_DATA, "%s is damaged, or no .npz file (%s): write it with numpy.savez",
                state->file.name, reason);
}

static Status feed(void *context, void *bytes, size_t size, size_t *got)
{
    const NpzState *const state = context;
    const zip_int64_t count = zip_fread(state->member, bytes, size);
    if (count < 0)
        return damaged(state, zip_file_strerror(state->member));
    *got = (size_t)count;
    return TB_OK;
}

static Status read_member(Source *source, Slab *slab, void *out)
{
    const NpzState *const state = source->format;
    TRY(source_read_plain(source, slab, out));
    if (source->input.position < state->size)
        return TB_OK;
    /* libzip compares the checksum only when it meets the end. */
    char beyond;
    size_t got;
    TRY(input_read(&source->input, &beyond, 1, &got));
    return got == 0 ? TB_OK : damaged(state, "an array is longer than it is listed");
}

static void close_archive(Source *source)
{
    NpzState *const state = source->format;
    if (state->member)
        zip_fclose(state->member);
    if (state->archive)
        zip_discard(state->archive);
    source->input = state->file;
}

static Status open_archive(NpzState *state)
{
    if (!state->file.seekable)
        return FAIL(TB_BAD_DATA, "a .npz file cannot come through a pipe: name the file");
    const int copy = fcntl(state->file.descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return FAIL(TB_SYSTEM, "cannot read %s: %s", state->file.name, strerror(errno));
    int code = 0;
    state->archive = zip_fdopen(copy, 0, &code);
    if (state->archive)
        return TB_OK;
    close(copy);
    zip_error_t error;
    zip_error_init_with_code(&error, code);
    const Status status = damaged(state, zip_error_strerror(&error));
    zip_error_fini(&error);
    return status;
}

static Status no_such_array(const NpzState *state, const char *variable)
{
    VariableList list = {0};
    const zip_int64_t count = zip_get_num_entries(state->archive, 0);
    for (zip_int64_t i = 0; i < count; i++) {
        const char *const name = zip_get_name(state->archive, (zip_uint64_t)i, 0);
        if (name && text_ends_with(name, ".npy"))
            variables_add(&list, phrase("%.*s", (int)(strlen(name) - strlen(".npy")), name).text);
    }
    return FAIL(TB_BAD_DATA, "%s holds %s%s, but no %s: save the array under that name",
                state->file.name, list.count ? list.text : "no arrays",
                list.cut_short ? " and more" : "", variable);
}

Status npz_open(Arena *arena, const char *variable, Source *source)
{
    NpzState *const state = source->format = ZEROS(arena, NpzState, 1);
    const Phrase place = phrase("%s in %s", variable, source->input.name);
    const char *const name = arena_text(arena, place.text, strlen(place.text));
    TRY(arena_check(arena));
    state->file = source->input;
    source->close = close_archive;
    TRY(open_archive(state));
    zip_stat_t facts;
    if (zip_stat(state->archive, phrase("%s.npy", variable).text, 0, &facts) != 0)
        return no_such_array(state, variable);
    state->size = facts.size;
    state->member = zip_fopen_index(state->archive, facts.index, 0);
    if (!state->member)
        return damaged(state, zip_strerror(state->archive));
    source->input = (Input){name, -1, .feed = feed, .context = state};
    TRY(npy_open(arena, source));
    source->read = read_member;
    const size_t bytes = source_span(source, 0, source->rank) * dtype_size(source->dtype);
    if (source->offset[0] + bytes != state->size)
        return damaged(state, "an array does not have the length of its shape");
    return TB_OK;
}
