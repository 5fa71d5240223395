#include "protocol/schema/stream_file.h"

#include "lib/io/input.h"

Status stream_file_parse(Content content, StreamFile *file)
{
    Reader *const reader = &file->stream.reader;
    Frame frame;
    do
        TRY(stream_next(&file->stream, &frame, &file->block));
    while (frame.kind != FRAME_NONE);
    TRY(reader_finish(reader));
    if (file->stream.header.content != content || reader->streams != 1 || reader->blocks != 1 ||
        file->block.error)
        return FAIL(TB_BAD_DATA, "it holds %s, but one stream with one block of %s is needed",
                    choice_name(CONTENT_NAMES, (int)file->stream.header.content).text,
                    choice_name(CONTENT_NAMES, (int)content).text);
    return TB_OK;
}

Status stream_file_read(const char *path, Content content, StreamFile *file)
{
    *file = (StreamFile){0};
    TRY(input_whole(path, LIMIT_LOADED_BYTES, &file->stream.reader.bytes));
    return status_at(stream_file_parse(content, file), "%s", path);
}
