#include "lib/formats/array/npz_write.h"

#include <archive.h>
#include <archive_entry.h>
#include <string.h>

#include "lib/formats/array/npy.h"

static la_ssize_t pass_bytes(struct archive *zip, void *context, const void *bytes, size_t size)
{
    (void)zip;
    NpzWriter *const writer = context;
    if (writer->failure.status == TB_OK)
        failure_keep(&writer->failure, output_write(writer->output, bytes, size));
    return writer->failure.status == TB_OK ? (la_ssize_t)size : -1;
}

static Status checked(const NpzWriter *writer, bool succeeded)
{
    if (succeeded || writer->failure.status != TB_OK)
        return failure_raise(&writer->failure);
    const char *const reason = archive_error_string(writer->zip);
    return FAIL(TB_SYSTEM, "cannot pack %s (%s): export to .npy", writer->output->name,
                reason ? reason : "no cause given");
}

Status npz_writer_create(Output *output, NpzWriter *writer)
{
    *writer = (NpzWriter){archive_write_new(), output};
    if (!writer->zip)
        return FAIL(TB_NO_MEMORY, "out of memory");
    return checked(
        writer, archive_write_set_format_zip(writer->zip) == ARCHIVE_OK &&
                    archive_write_zip_set_compression_store(writer->zip) == ARCHIVE_OK &&
                    archive_write_set_bytes_in_last_block(writer->zip, 1) == ARCHIVE_OK &&
                    archive_write_open(writer->zip, writer, NULL, pass_bytes, NULL) == ARCHIVE_OK);
}

static Status begin_member(NpzWriter *writer, const char *name, uint64_t size)
{
    struct archive_entry *const entry = archive_entry_new();
    if (!entry)
        return FAIL(TB_NO_MEMORY, "out of memory");
    archive_entry_set_pathname(entry, phrase("%s.npy", name).text);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, (la_int64_t)size);
    const int result = archive_write_header(writer->zip, entry);
    archive_entry_free(entry);
    return checked(writer, result == ARCHIVE_OK);
}

static Status put(NpzWriter *writer, const void *bytes, size_t size)
{
    return checked(writer,
                   size == 0 || archive_write_data(writer->zip, bytes, size) == (la_ssize_t)size);
}

Status npz_writer_add(NpzWriter *writer, const char *name, Input *npy)
{
    char bytes[65536];
    TRY(begin_member(writer, name, npy->size));
    for (size_t got = sizeof bytes; got == sizeof bytes;) {
        TRY(input_read(npy, bytes, sizeof bytes, &got));
        TRY(put(writer, bytes, got));
    }
    return TB_OK;
}

/* As UTF-32, filled up with zeros. */
static Status put_word(NpzWriter *writer, const char *word, size_t width)
{
    const size_t size = strlen(word);
    for (size_t at = 0, letter = 0; letter < width; letter++) {
        uint32_t code = 0;
        if (at < size)
            at += utf8_decode(word + at, size - at, &code);
        TRY(put(writer, &code, sizeof code));
    }
    return TB_OK;
}

Status npz_writer_add_words(NpzWriter *writer, const char *name, const char *const *words,
                            size_t count)
{
    size_t width = 1;
    for (size_t i = 0; i < count; i++)
        width = size_max(width, strlen(words[i]));
    char header[NPY_HEADER_SIZE];
    npy_header(phrase("<U%zu", width).text, &count, 1, header);
    TRY(begin_member(writer, name, sizeof header + count * width * sizeof(uint32_t)));
    TRY(put(writer, header, sizeof header));
    for (size_t i = 0; i < count; i++)
        TRY(put_word(writer, words[i], width));
    return TB_OK;
}

Status npz_writer_finish(NpzWriter *writer)
{
    return checked(writer, archive_write_close(writer->zip) == ARCHIVE_OK);
}

void npz_writer_destroy(NpzWriter *writer)
{
    /* Freeing would finish the archive, and a broken one must not look whole. */
    writer->failure.status = TB_SYSTEM;
    archive_write_free(writer->zip);
    writer->zip = NULL;
}
