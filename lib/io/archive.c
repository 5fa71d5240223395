#include "lib/io/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "lib/base/limits.h"
#include "lib/base/numbers.h"
#include "lib/base/text.h"

enum { READ_BYTES = 1 << 16 };

typedef struct {
    FileTree tree;
    Input file;
    struct archive *reader;
    char buffer[READ_BYTES];

    /* The member that is open. */
    const Input *seeker;     /* the input that it feeds, if that may seek */
    uint64_t start;          /* of its bytes in the file, if they are not compressed */
    uint64_t size, unpacked; /* as it is listed, and what libarchive has given so far */
} Unpacker;

Status archive_damaged(const FileTree *tree, const char *reason)
{
    return FAIL(TB_BAD_DATA, "%s is damaged, or no %s (%s): %s", tree->archive, tree->kind, reason,
                tree->cure);
}

static Status damaged(const Unpacker *unpacker)
{
    const char *const reason = archive_error_string(unpacker->reader);
    if (!reason)
        return archive_damaged(&unpacker->tree, "no cause given");
    return archive_damaged(&unpacker->tree,
                           phrase("%.*s", (int)strcspn(reason, "\n"), reason).text);
}

/* libarchive reads through an Input, whose position is its own: the members of one file on
 * standard input would otherwise share theirs. */
static la_ssize_t read_file(struct archive *reader, void *context, const void **bytes)
{
    Unpacker *const unpacker = context;
    size_t got;
    *bytes = unpacker->buffer;
    if (input_read(&unpacker->file, unpacker->buffer, READ_BYTES, &got) == TB_OK)
        return (la_ssize_t)got;
    archive_set_error(reader, -1, "%s", status_message());
    return ARCHIVE_FATAL;
}

static la_int64_t seek_file(struct archive *reader, void *context, la_int64_t offset, int whence)
{
    (void)reader;
    Input *const file = &((Unpacker *)context)->file;
    uint64_t position = (uint64_t)offset;
    if (whence != SEEK_SET)
        position += whence == SEEK_CUR ? file->position : file->size;
    if (position > INT64_MAX)
        return ARCHIVE_FATAL;
    file->position = position;
    return (la_int64_t)position;
}

static void release(void *context)
{
    Unpacker *const unpacker = context;
    archive_read_free(unpacker->reader);
    input_close(&unpacker->file);
}

/* Release it even if this fails. */
static Status unpacker_open(const FileTree *tree, Unpacker *unpacker)
{
    unpacker->tree = *tree;
    TRY(input_open(tree->archive, &unpacker->file));
    if (!unpacker->file.seekable)
        return FAIL(TB_BAD_DATA, "an archive cannot come through a pipe: name the file");
    struct archive *const reader = unpacker->reader = archive_read_new();
    if (!reader)
        return FAIL(TB_NO_MEMORY, "out of memory");
    /* Anything but ARCHIVE_OK would mean a program to run for it. */
    const bool ready = archive_read_support_filter_gzip(reader) == ARCHIVE_OK &&
                       archive_read_support_filter_xz(reader) == ARCHIVE_OK &&
                       archive_read_support_format_tar(reader) == ARCHIVE_OK &&
                       archive_read_support_format_zip_seekable(reader) == ARCHIVE_OK &&
                       archive_read_set_seek_callback(reader, seek_file) == ARCHIVE_OK;
    if (!ready || archive_read_open(reader, unpacker, NULL, read_file, NULL) != ARCHIVE_OK)
        return damaged(unpacker);
    return TB_OK;
}

static Status read_headers(Unpacker *unpacker, const char **path)
{
    for (*path = NULL; !*path;) {
        struct archive_entry *entry;
        const int result = archive_read_next_header(unpacker->reader, &entry);
        if (result == ARCHIVE_EOF)
            return TB_OK;
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
            return damaged(unpacker);
        if (archive_entry_filetype(entry) == AE_IFREG)
            *path = archive_entry_pathname(entry);
        unpacker->size = (uint64_t)archive_entry_size(entry);
    }
    return TB_OK;
}

/* Go to the next regular file; its path is NULL after the last. libarchive converts names to the
 * thread's locale, and drops those that it cannot. */
static Status next_member(Unpacker *unpacker, const char **path)
{
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    const locale_t before = uselocale(utf8);
    const Status status = read_headers(unpacker, path);
    uselocale(before);
    if (utf8)
        freelocale(utf8);
    return status;
}

static Status list_members(Arena *arena, Unpacker *unpacker, Buffer *names)
{
    for (size_t bytes = 0;;) {
        const char *path;
        TRY(next_member(unpacker, &path));
        if (!path)
            return buffer_check(names);
        bytes += strlen(path) + 1;
        if (bytes > LIMIT_TEXT_BYTES)
            return FAIL(TB_BAD_DATA,
                        "the names in %s exceed the limit of %zu bytes: is it the right file?",
                        unpacker->file.name, LIMIT_TEXT_BYTES);
        const char *const name = arena_text(arena, path, strlen(path));
        TRY(arena_check(arena));
        buffer_append(names, &name, sizeof name);
    }
}

Status archive_list(Arena *arena, FileTree *tree)
{
    Unpacker unpacker = {0};
    Buffer names = {0};
    Status status = unpacker_open(tree, &unpacker);
    if (status == TB_OK)
        status = list_members(arena, &unpacker, &names);
    const size_t count = names.size / sizeof(const char *);
    tree->members = (Paths){count, COPY(arena, const char *, names.bytes, count)};
    buffer_destroy(&names);
    release(&unpacker);
    TRY(status);
    return arena_check(arena);
}

/* libarchive cannot seek within a member, so this takes its bytes from where they lie. */
static Status read_in_place(const Unpacker *unpacker, uint64_t position, void *bytes, size_t size,
                            size_t *got)
{
    Input file = unpacker->file;
    const uint64_t left = position < unpacker->size ? unpacker->size - position : 0;
    TRY(input_seek(&file, unpacker->start + position));
    return input_read(&file, bytes, size_min(size, left), got);
}

static Status feed(void *context, void *bytes, size_t size, size_t *got)
{
    Unpacker *const unpacker = context;
    if (unpacker->seeker && unpacker->seeker->position != unpacker->unpacked)
        return read_in_place(unpacker, unpacker->seeker->position, bytes, size, got);
    la_ssize_t count = archive_read_data(unpacker->reader, bytes, size);
    if (count < 0)
        return damaged(unpacker);
    *got = (size_t)count;
    unpacker->unpacked += *got;
    if (unpacker->unpacked < unpacker->size)
        return TB_OK;
    /* The checksum is compared only when a read meets the end. */
    char beyond;
    count = archive_read_data(unpacker->reader, &beyond, 1);
    if (count < 0)
        return damaged(unpacker);
    if (count > 0 || unpacker->unpacked > unpacker->size)
        return archive_damaged(&unpacker->tree, "a member is longer than it is listed");
    return TB_OK;
}

/* libarchive tells a zip member's compression only in the name of its format. */
static bool is_uncompressed_zip(struct archive *reader)
{
    return archive_format(reader) == ARCHIVE_FORMAT_ZIP && archive_filter_count(reader) == 1 &&
           strstr(archive_format_name(reader), "(uncompressed)");
}

Status archive_open_member(Arena *arena, const FileTree *tree, size_t index, const char *name,
                           bool may_seek, Input *input)
{
    const Phrase place = phrase("%s in %s", name, tree->archive);
    const char *const kept = arena_text(arena, place.text, strlen(place.text));
    Unpacker *const unpacker = ZEROS(arena, Unpacker, 1);
    *input = (Input){0};
    TRY(arena_check(arena));
    *input =
        (Input){kept, -1, .feed = feed, .release = release, .context = unpacker, .stored = true};
    TRY(unpacker_open(tree, unpacker));
    for (size_t i = 0; i <= index; i++) {
        const char *path;
        TRY(next_member(unpacker, &path));
        if (!path)
            return archive_damaged(tree, "it has changed while it was read");
    }
    input->size = unpacker->size;
    input->seekable = may_seek && is_uncompressed_zip(unpacker->reader);
    unpacker->seeker = input->seekable ? input : NULL;
    unpacker->start = (uint64_t)archive_filter_bytes(unpacker->reader, 0);
    return TB_OK;
}

Status file_tree_open(Arena *arena, const FileTree *tree, const char *path, Input *input)
{
    if (!tree->archive)
        return input_open(path, input);
    for (size_t i = 0; i < tree->members.count; i++)
        if (strcmp(tree->members.at[i], path) == 0)
            return archive_open_member(arena, tree, i, path, false, input);
    *input = (Input){0};
    return FAIL(TB_BAD_DATA, "%s lacks %s: pack it again with that", tree->archive, path);
}
