#include "protocol/frame/frame.h"

#include <string.h>

#include "lib/base/numbers.h"

/* What follows a MessagePack type byte. */
typedef struct {
    unsigned char length_size; /* bytes that give the length */
    unsigned char fixed;       /* bytes of payload beyond that length */
    unsigned char per_item;    /* values for each unit of length; 0 if it counts bytes */
} Form;

/* *length is what the type byte itself tells, as that of a fixmap, fixarray or fixstr does. */
static Form form_of(unsigned char type, size_t *length)
{
    static const Form forms[] = {
        {0, 0, 0}, {0, 0, 0}, {0, 0, 0}, {0, 0, 0},             /* nil, unused, booleans */
        {1, 0, 0}, {2, 0, 0}, {4, 0, 0},                        /* bin */
        {1, 1, 0}, {2, 1, 0}, {4, 1, 0},                        /* ext */
        {0, 4, 0}, {0, 8, 0},                                   /* float */
        {0, 1, 0}, {0, 2, 0}, {0, 4, 0}, {0, 8, 0},             /* unsigned */
        {0, 1, 0}, {0, 2, 0}, {0, 4, 0}, {0, 8, 0},             /* signed */
        {0, 2, 0}, {0, 3, 0}, {0, 5, 0}, {0, 9, 0}, {0, 17, 0}, /* fixext */
        {1, 0, 0}, {2, 0, 0}, {4, 0, 0},                        /* str */
        {2, 0, 1}, {4, 0, 1}, {2, 0, 2}, {4, 0, 2}};            /* array, map */
    enum { FIXMAP = 0x80, FIXARRAY = 0x90, FIXSTR = 0xa0, NIL = 0xc0, NEGATIVE_FIXINT = 0xe0 };
    *length = 0;
    if (type < FIXMAP || type >= NEGATIVE_FIXINT)
        return (Form){0};
    if (type >= NIL)
        return forms[type - NIL];
    if (type >= FIXSTR) {
        *length = type & 0x1fU;
        return (Form){0};
    }
    *length = type & 0x0fU;
    return (Form){.per_item = type >= FIXARRAY ? 1 : 2};
}

static Status account(Scan *scan, Form form, size_t length)
{
    const size_t items = form.per_item * length;
    scan->length += 1 + (size_t)form.length_size + form.fixed + (form.per_item ? 0 : length);
    scan->values += items;
    if (scan->length > LIMIT_FRAME_BYTES)
        return FAIL(TB_BAD_DATA, "a frame declares %zu bytes, beyond the limit of %zu",
                    scan->length, LIMIT_FRAME_BYTES);
    if (scan->values > LIMIT_FRAME_VALUES)
        return FAIL(TB_BAD_DATA, "a frame declares %zu values, beyond the limit of %zu",
                    scan->values, LIMIT_FRAME_VALUES);
    if (scan->depth > 0)
        scan->left[scan->depth - 1]--;
    if (items > 0 && scan->depth == LIMIT_NESTING)
        return FAIL(TB_BAD_DATA, "a frame is nested deeper than the limit of %zu", LIMIT_NESTING);
    if (items > 0)
        scan->left[scan->depth++] = items;
    while (scan->depth > 0 && scan->left[scan->depth - 1] == 0)
        scan->depth--;
    return TB_OK;
}

Status frame_scan(Scan *scan, const char *bytes, size_t size, bool *complete)
{
    *complete = false;
    while (scan->length == 0 || scan->depth > 0) {
        if (scan->length >= size)
            return TB_OK;
        const unsigned char *const at = (const unsigned char *)bytes + scan->length;
        size_t length;
        const Form form = form_of(*at, &length);
        if (*at == 0xc1 || (scan->length == 0 && form.per_item != 2))
            return FAIL(TB_BAD_DATA, "byte 0x%02x starts no %s", *at,
                        scan->length ? "value" : "frame");
        if (scan->length + form.length_size >= size)
            return TB_OK;
        for (size_t i = 1; i <= form.length_size; i++)
            length = length << 8 | at[i];
        TRY(account(scan, form, length));
    }
    *complete = scan->length <= size;
    return TB_OK;
}

Status frame_unpack(const char *bytes, size_t length, msgpack_zone *zone, Value *frame)
{
    size_t offset = 0;
    const msgpack_unpack_return result = msgpack_unpack(bytes, length, &offset, zone, frame);
    if (result == MSGPACK_UNPACK_NOMEM_ERROR)
        return FAIL(TB_NO_MEMORY, "out of memory for the values of a frame");
    if (result != MSGPACK_UNPACK_SUCCESS)
        return FAIL(TB_BAD_DATA, "msgpack-c cannot unpack a frame (code %d)", (int)result);
    return TB_OK;
}

static inline int append(void *buffer, const char *bytes, size_t size)
{
    Buffer *const out = buffer;
    if (size > 0 && (out->capacity - out->size >= size || buffer_reserve(out, size))) {
        memcpy(out->bytes + out->size, bytes, size);
        out->size += size;
    }
    return 0;
}

/* msgpack_pack_object would make a call for every few bytes; with a packer of its own at each level
 * the appends are inlined. A failure stays with the buffer. The reader bounds the depth. */
/* NOLINTNEXTLINE(misc-no-recursion) */
__attribute__((flatten)) static void pack_value(const Value *value, Buffer *out, Payload *large)
{
    msgpack_packer packer = {out, append};
    const msgpack_object_union *const via = &value->via;
    if (value->type == MSGPACK_OBJECT_STR) {
        msgpack_pack_str(&packer, via->str.size);
        append(out, via->str.ptr, via->str.size);
    } else if (value->type == MSGPACK_OBJECT_POSITIVE_INTEGER) {
        msgpack_pack_uint64(&packer, via->u64);
    } else if (value->type == MSGPACK_OBJECT_FLOAT64) {
        msgpack_pack_double(&packer, via->f64);
    } else if (value->type == MSGPACK_OBJECT_BIN) {
        msgpack_pack_bin(&packer, via->bin.size);
        if (large && large->size == 0 && via->bin.size >= LARGE_PAYLOAD)
            *large = (Payload){via->bin.ptr, via->bin.size, out->size};
        else
            append(out, via->bin.ptr, via->bin.size);
    } else if (value->type == MSGPACK_OBJECT_ARRAY) {
        msgpack_pack_array(&packer, via->array.size);
        for (size_t i = 0; i < via->array.size; i++)
            pack_value(&via->array.ptr[i], out, large);
    } else if (value->type == MSGPACK_OBJECT_MAP) {
        msgpack_pack_map(&packer, via->map.size);
        for (size_t i = 0; i < via->map.size; i++) {
            pack_value(&via->map.ptr[i].key, out, large);
            pack_value(&via->map.ptr[i].val, out, large);
        }
    } else {
        out->failed |= msgpack_pack_object(&(msgpack_packer){out, append}, *value) != 0;
    }
}

Status frame_pack_around(const Value *frame, Buffer *out, Payload *large)
{
    const size_t start = out->size;
    pack_value(frame, out, large);
    const bool fits = out->size - start + (large ? large->size : 0) <= LIMIT_FRAME_BYTES;
    if (!fits || out->failed)
        out->size = start;
    TRY(buffer_check(out));
    if (!fits)
        return FAIL(TB_BAD_DATA,
                    "the result needs a frame beyond the limit of %zu bytes: use fewer "
                    "pulses, samples or range bins in a block",
                    LIMIT_FRAME_BYTES);
    return TB_OK;
}

Status frame_pack(const Value *frame, Buffer *out)
{
    return frame_pack_around(frame, out, NULL);
}

Map frame_end(Arena *arena, const Value *original, uint64_t blocks)
{
    Map end = map_from(arena, original);
    map_set(&end, "kind", value_text("end"));
    map_set(&end, "blocks", value_count(blocks));
    return end;
}

Status frame_pack_end(Arena *arena, const Value *original, uint64_t blocks, Buffer *out)
{
    const Map end = frame_end(arena, original, blocks);
    TRY(arena_check(arena));
    return frame_pack(&end.value, out);
}
