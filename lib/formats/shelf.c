#include "lib/formats/shelf.h"

#include <archive.h>
#include <archive_entry.h>
#include <string.h>

#include "lib/base/limits.h"
#include "lib/base/text.h"

enum { READ_BYTES = 1 << 16 };

typedef struct {
    Input file;
    struct archive *reader;
} Unpacker;

static Status damaged(const Unpacker *unpacker)
{
    const char *const reason = archive_error_string(unpacker->reader);
    return FAIL(TB_BAD_DATA, "%s is damaged, or no tar or zip archive (%s): pack it again",
                unpacker->file.name, reason ? reason : "no cause given");
}

static void release(void *context)
{
    Unpacker *const unpacker = context;
    archive_read_free(unpacker->reader);
    input_close(&unpacker->file);
}

/* Release it even if this fails. */
static Status unpacker_open(const char *path, Unpacker *unpacker)
{
    TRY(input_open(path, &unpacker->file));
    if (!unpacker->file.seekable || strcmp(path, "-") == 0)
        return FAIL(TB_BAD_DATA, "an archive cannot come through a pipe: name the file");
    struct archive *const reader = unpacker->reader = archive_read_new();
    if (!reader)
        return FAIL(TB_NO_MEMORY, "out of memory");
    /* Anything but ARCHIVE_OK would mean a program to run for it. */
    const bool ready = archive_read_support_filter_gzip(reader) == ARCHIVE_OK &&
                       archive_read_support_filter_xz(reader) == ARCHIVE_OK &&
                       archive_read_support_format_tar(reader) == ARCHIVE_OK &&
                       archive_read_support_format_zip_seekable(reader) == ARCHIVE_OK;
    if (!ready || archive_read_open_fd(reader, unpacker->file.descriptor, READ_BYTES) != ARCHIVE_OK)
        return damaged(unpacker);
    return TB_OK;
}

/* The next regular file; NULL after the last. */
static Status next_member(Unpacker *unpacker, struct archive_entry **entry)
{
    for (;;) {
        const int result = archive_read_next_header(unpacker->reader, entry);
        if (result == ARCHIVE_EOF) {
            *entry = NULL;
            return TB_OK;
        }
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
            return damaged(unpacker);
        if (archive_entry_filetype(*entry) == AE_IFREG && archive_entry_pathname(*entry))
            return TB_OK;
    }
}

static Status list_members(Arena *arena, Unpacker *unpacker, Buffer *names)
{
    for (size_t bytes = 0;;) {
        struct archive_entry *entry;
        TRY(next_member(unpacker, &entry));
        if (!entry)
            return buffer_check(names);
        const size_t length = strlen(archive_entry_pathname(entry));
        bytes += length + 1;
        if (bytes > LIMIT_TEXT_BYTES)
            return FAIL(TB_BAD_DATA,
                        "the names in %s exceed the limit of %zu bytes: is it the right file?",
                        unpacker->file.name, LIMIT_TEXT_BYTES);
        const char *const name = arena_text(arena, archive_entry_pathname(entry), length);
        TRY(arena_check(arena));
        buffer_append(names, &name, sizeof name);
    }
}

Status shelf_list(Arena *arena, const char *archive, Shelf *shelf)
{
    Unpacker unpacker = {0};
    Buffer names = {0};
    Status status = unpacker_open(archive, &unpacker);
    if (status == TB_OK)
        status = list_members(arena, &unpacker, &names);
    const size_t count = names.size / sizeof(const char *);
    *shelf = (Shelf){archive, {count, COPY(arena, const char *, names.bytes, count)}};
    buffer_destroy(&names);
    release(&unpacker);
    TRY(status);
    return arena_check(arena);
}

static Status feed(void *context, void *bytes, size_t size, size_t *got)
{
    const Unpacker *const unpacker = context;
    const la_ssize_t count = archive_read_data(unpacker->reader, bytes, size);
    if (count < 0)
        return damaged(unpacker);
    *got = (size_t)count;
    return TB_OK;
}

Status shelf_open(Arena *arena, const Shelf *shelf, const char *path, Input *input)
{
    if (!shelf->archive)
        return input_open(path, input);
    const Phrase place = phrase("%s in %s", path, shelf->archive);
    const char *const name = arena_text(arena, place.text, strlen(place.text));
    Unpacker *const unpacker = ZEROS(arena, Unpacker, 1);
    *input = (Input){0};
    TRY(arena_check(arena));
    *input =
        (Input){name, -1, .feed = feed, .release = release, .context = unpacker, .stored = true};
    TRY(unpacker_open(shelf->archive, unpacker));
    for (;;) {
        struct archive_entry *entry;
        TRY(next_member(unpacker, &entry));
        if (!entry)
            return FAIL(TB_BAD_DATA, "%s lacks %s: pack it again with that", shelf->archive, path);
        if (strcmp(archive_entry_pathname(entry), path) == 0) {
            input->size = (uint64_t)archive_entry_size(entry);
            return TB_OK;
        }
    }
}
