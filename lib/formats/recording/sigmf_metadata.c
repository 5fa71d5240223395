#include "lib/formats/recording/sigmf_metadata.h"

#include <jansson.h>
#include <string.h>

#include "lib/formats/table/text_encoding.h"

static Status whole_number(const json_t *object, const char *key, uint64_t most, uint64_t *number)
{
    const json_t *const field = json_object_get(object, key);
    if (!field)
        return TB_OK;
    const double value = json_is_number(field) ? json_number_value(field) : -1;
    if (!(value >= 0 && value <= (double)most) || value != floor(value))
        return FAIL(TB_BAD_DATA, "%s must be a whole number from 0 to %llu", key,
                    (unsigned long long)most);
    *number = (uint64_t)value;
    return TB_OK;
}

static Status read_captures(Arena *arena, const json_t *captures, uint64_t offset,
                            RawFormat *format)
{
    const uint64_t most = (uint64_t)1 << 53, sample = dtype_size(format->dtype) * format->channels;
    Gap *const gaps = ARRAY(arena, Gap, json_array_size(captures));
    TRY(arena_check(arena));
    if (captures && !json_is_array(captures))
        return FAIL(TB_BAD_DATA, "captures must be a list");
    format->gaps = gaps;
    for (size_t i = 0; i < json_array_size(captures); i++) {
        uint64_t start = 0, size = 0;
        TRY(whole_number(json_array_get(captures, i), "core:sample_start", most, &start));
        TRY(whole_number(json_array_get(captures, i), "core:header_bytes", UINT32_MAX, &size));
        if (size == 0)
            continue;
        const size_t at = size_product(start - size_min(start, offset), sample);
        if (format->gap_count > 0 && at < gaps[format->gap_count - 1].at)
            return FAIL(TB_BAD_DATA, "captures must be sorted by core:sample_start");
        gaps[format->gap_count++] = (Gap){at, size};
    }
    return TB_OK;
}

static Status read_fields(Arena *arena, const json_t *root, RawFormat *format, const char **dataset)
{
    const json_t *const global = json_object_get(root, "global");
    const char *const type = json_string_value(json_object_get(global, "core:datatype"));
    const char *const name = json_string_value(json_object_get(global, "core:dataset"));
    uint64_t channels = 1, offset = 0;
    *format = (RawFormat){0};
    if (!type || !raw_type_parse(type, &format->dtype))
        return FAIL(TB_BAD_DATA,
                    "global core:datatype is \"%s\", but one such as cf32_le is needed",
                    type ? type : "");
    TRY(whole_number(global, "core:num_channels", LIMIT_CHANNELS, &channels));
    TRY(whole_number(global, "core:offset", (uint64_t)1 << 53, &offset));
    TRY(whole_number(global, "core:trailing_bytes", UINT32_MAX, &format->trailing));
    if (channels == 0 || (name && strchr(name, '/')))
        return FAIL(TB_BAD_DATA, "core:num_channels must be 1 or more, and core:dataset a file "
                                 "beside the metadata");
    format->channels = (size_t)channels;
    format->rate = json_number_value(json_object_get(global, "core:sample_rate"));
    *dataset = name ? arena_text(arena, name, strlen(name)) : NULL;
    return read_captures(arena, json_object_get(root, "captures"), offset, format);
}

static Status load(const char *text, size_t size, json_t **root)
{
    Buffer plain = {0};
    json_error_t error = {0};
    const Status status = text_decode(text, size, false, &plain);
    *root =
        status == TB_OK ? json_loads(buffer_text(&plain), JSON_DECODE_INT_AS_REAL, &error) : NULL;
    buffer_destroy(&plain);
    TRY(status);
    return *root ? TB_OK : FAIL(TB_BAD_DATA, "line %d is not JSON: %s", error.line, error.text);
}

Status sigmf_parse(Arena *arena, const char *text, size_t size, RawFormat *format,
                   const char **dataset)
{
    json_t *root;
    TRY(load(text, size, &root));
    const Status status = read_fields(arena, root, format, dataset);
    json_decref(root);
    return status;
}

/* A stream is {"name", "hash"}, or in version 1.0 a list of the two. */
static Status read_streams(Arena *arena, const json_t *root, Paths *names)
{
    const json_t *const streams =
        json_object_get(json_object_get(root, "collection"), "core:streams");
    const size_t count = json_array_size(streams);
    if (count == 0 || count > LIMIT_RECEIVERS)
        return FAIL(TB_BAD_DATA, "collection core:streams must list 1 to %zu recordings",
                    LIMIT_RECEIVERS);
    const char **const found = ARRAY(arena, const char *, count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count; i++) {
        const json_t *const stream = json_array_get(streams, i);
        const char *const name = json_string_value(
            json_is_array(stream) ? json_array_get(stream, 0) : json_object_get(stream, "name"));
        if (!name || !name[0])
            return FAIL(TB_BAD_DATA, "stream %zu (from 0) of core:streams has no name", i);
        found[i] = arena_text(arena, name, strlen(name));
    }
    *names = (Paths){count, found};
    return arena_check(arena);
}

Status sigmf_parse_collection(Arena *arena, const char *text, size_t size, Paths *names)
{
    json_t *root;
    TRY(load(text, size, &root));
    const Status status = read_streams(arena, root, names);
    json_decref(root);
    return status;
}
