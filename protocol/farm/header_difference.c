#include "protocol/farm/header_difference.h"

#include <string.h>

#include "lib/base/numbers.h"
#include "lib/base/text.h"

/* Bytes of a value that are shown, so that the whole fits the reason of a link's failure. */
enum { SHOWN = 48 };

/* Where two values first differ; either may be NULL there. */
typedef struct {
    Phrase path;
    const Value *its, *first;
} Difference;

static bool find(const Value *its, const Value *first, const char *path, Difference *found);

static const Value *item_at(const Value *list, size_t index)
{
    return list && index < list->via.array.size ? &list->via.array.ptr[index] : NULL;
}

/* NOLINTBEGIN(misc-no-recursion): the depth is bounded by that of a frame */

/* Under the keys of `keys`, which is one of the two. */
static bool find_in_maps(const Value *keys, const Value *its, const Value *first, const char *path,
                         Difference *found)
{
    for (size_t i = 0; keys && i < keys->via.map.size; i++) {
        const Value *const key = &keys->via.map.ptr[i].key;
        if (key->type != MSGPACK_OBJECT_STR)
            continue;
        const char *const name = key->via.str.ptr;
        const size_t length = key->via.str.size;
        const Phrase inner = phrase("%s%s%.*s", path, *path ? "." : "", (int)length, name);
        if (find(value_find(its, name, length), value_find(first, name, length), inner.text, found))
            return true;
    }
    return false;
}

static bool find(const Value *its, const Value *first, const char *path, Difference *found)
{
    const Value *const either = its ? its : first;
    if (!either || (its && first && msgpack_object_equal(*its, *first)))
        return false;
    const bool alike = !its || !first || its->type == first->type;
    if (alike && either->type == MSGPACK_OBJECT_MAP)
        return find_in_maps(its, its, first, path, found) ||
               find_in_maps(first, its, first, path, found);
    if (alike && either->type == MSGPACK_OBJECT_ARRAY) {
        for (size_t i = 0; item_at(its, i) || item_at(first, i); i++)
            if (find(item_at(its, i), item_at(first, i), phrase("%s[%zu]", path, i).text, found))
                return true;
        return false;
    }
    *found = (Difference){phrase("%s", path), its, first};
    return true;
}

/* NOLINTEND(misc-no-recursion) */

/* Long texts are shown from a little before the place where they part. */
static size_t hidden_start(const Value *its, const Value *first)
{
    if (!its || !first || its->type != MSGPACK_OBJECT_STR || first->type != MSGPACK_OBJECT_STR)
        return 0;
    const size_t shorter = size_min(its->via.str.size, first->via.str.size);
    size_t same = 0;
    while (same < shorter && its->via.str.ptr[same] == first->via.str.ptr[same])
        same++;
    const bool fits = size_max(its->via.str.size, first->via.str.size) <= SHOWN;
    return fits || same < SHOWN / 2 ? 0 : same - SHOWN / 2;
}

static Phrase show(const Value *value, size_t start)
{
    double number;
    if (!value)
        return phrase("absent");
    if (value_to_number(value, &number))
        return phrase("%.17g", number);
    if (value->type == MSGPACK_OBJECT_BOOLEAN)
        return phrase("%s", value->via.boolean ? "true" : "false");
    if (value->type != MSGPACK_OBJECT_STR)
        return phrase("other data");
    const size_t rest = value->via.str.size - start;
    return phrase("\"%s%.*s%s\"", start > 0 ? "..." : "", (int)size_min(rest, SHOWN),
                  value->via.str.ptr + start, rest > SHOWN ? "..." : "");
}

static Phrase describe(const Value *its, const Value *first)
{
    Difference found;
    if (!find(value_get(its, "history"), value_get(first, "history"), "history", &found) &&
        !find(its, first, "", &found))
        return phrase("the order or encoding of its fields");
    const size_t start = hidden_start(found.its, found.first);
    return phrase("its %.*s is %s, the first's is %s", SHOWN, found.path.text,
                  show(found.its, start).text, show(found.first, start).text);
}

Status header_must_match(const Buffer *first, const char *frame, size_t size)
{
    if (first->size == size && memcmp(first->bytes, frame, size) == 0)
        return TB_OK;
    msgpack_zone *const zone = msgpack_zone_new(MSGPACK_ZONE_CHUNK_SIZE);
    if (!zone)
        return FAIL(TB_NO_MEMORY, "out of memory");
    Value its = {0};
    Value known = {0};
    Status status = frame_unpack(frame, size, zone, &its);
    if (status == TB_OK)
        status = frame_unpack(first->bytes, first->size, zone, &known);
    if (status == TB_OK)
        status = FAIL(TB_BAD_DATA,
                      "its header differs from the first worker's: %s. All must have the same "
                      "--run and version",
                      describe(&its, &known).text);
    msgpack_zone_free(zone);
    return status;
}
