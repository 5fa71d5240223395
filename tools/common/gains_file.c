#include "tools/common/gains_file.h"

#include "lib/formats/array/npy.h"
#include "protocol/schema/stream_file.h"

static Status from_table(Arena *arena, const StreamFile *file, Gains *gains)
{
    const Names *const columns = &file->stream.header.columns;
    const size_t re = names_find(columns, "re"), im = names_find(columns, "im");
    const double *const rows = tensor_doubles(arena, &file->block.data);
    gains->count = file->block.data.shape[0];
    gains->values = ARRAY(arena, Complex, gains->count);
    TRY(arena_check(arena));
    if (re == NO_COLUMN || im == NO_COLUMN)
        return FAIL(TB_BAD_DATA,
                    "the table of gains has no columns re and im: make it with tb-calibrate");
    for (size_t c = 0; c < gains->count; c++)
        gains->values[c] = complex_of(rows[c * columns->count + re], rows[c * columns->count + im]);
    return TB_OK;
}

static Status from_npy(Arena *arena, const char *path, Source *source, Gains *gains)
{
    size_t rows, columns;
    const Complex *values;
    TRY(input_open(path, &source->input));
    TRY(npy_open(arena, source));
    TRY(source_matrix(arena, source, &rows, &columns, &values));
    *gains = (Gains){rows * columns, COPY(arena, Complex, values, rows * columns)};
    return arena_check(arena);
}

static Status from_bytes(Arena *arena, const char *path, StreamFile *file, Gains *gains)
{
    Buffer *const bytes = &file->stream.reader.bytes;
    TRY(input_whole(path, LIMIT_TEXT_BYTES, bytes));
    const unsigned char first = bytes->size ? (unsigned char)bytes->bytes[0] : 0;
    if ((first & 0xf0) != 0x80 && first != 0xde && first != 0xdf) /* no MessagePack map */
        return status_at(gains_parse(arena, bytes->bytes, bytes->size, gains), "%s", path);
    TRY(status_at(stream_file_parse(CONTENT_TABLE, file), "%s", path));
    return from_table(arena, file, gains);
}

Status gains_read(Arena *arena, const char *path, Gains *gains)
{
    Source source = {0};
    StreamFile file = {0};
    const Status status = text_ends_with(path, ".npy") ? from_npy(arena, path, &source, gains)
                                                       : from_bytes(arena, path, &file, gains);
    source_close(&source);
    reader_destroy(&file.stream.reader);
    TRY(status);
    for (size_t c = 0; c < gains->count; c++)
        if (!(norm2(gains->values[c]) > 1e-24 && norm2(gains->values[c]) < 1e24))
            return FAIL(TB_BAD_DATA,
                        "%s: the gain of channel %zu (from 0) is zero or not finite, so "
                        "the channel is dead: take its element out of the radar",
                        path, c);
    return TB_OK;
}

bool gains_were_applied(const Header *header)
{
    const Value *const history = value_get(&header->map.value, "history");
    for (size_t i = history ? history->via.array.size : 0; i > 0; i--) {
        const Value *const entry = value_get(&history->via.array.ptr[i - 1], "command");
        const char *const command = entry ? value_to_text(header->map.arena, entry) : NULL;
        if (command && text_starts_with(command, "tb-import "))
            return strstr(command, " --gains") != NULL;
    }
    return false;
}
