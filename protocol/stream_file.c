#include "protocol/stream_file.h"

#include "lib/files/input.h"

Status stream_file_parse(Content content, StreamFile *file)
{
    Reader *const reader = &file->reader;
    for (Frame frame = {.kind = FRAME_END}; frame.kind != FRAME_NONE;) {
        TRY(reader_next(reader, &frame));
        if (frame.kind == FRAME_BLOCK)
            file->block = frame.block;
    }
    TRY(reader_finish(reader));
    if (reader->header.content != content || reader->streams != 1 || reader->blocks != 1 ||
        file->block.error)
        return FAIL(TB_BAD_DATA, "it holds %s, but one stream with one block of %s is needed",
                    choice_name(CONTENT_NAMES, (int)reader->header.content).text,
                    choice_name(CONTENT_NAMES, (int)content).text);
    return TB_OK;
}

Status stream_file_read(const char *path, Content content, StreamFile *file)
{
    *file = (StreamFile){0};
    TRY(input_whole(path, LIMIT_FRAME_BYTES, &file->reader.bytes));
    return status_at(stream_file_parse(content, file), "%s", path);
}
