#include "protocol/frame/value.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/base/numbers.h"
#include "lib/base/text.h"

static bool is_text_of(const Value *value, const char *text, size_t length)
{
    return value->type == MSGPACK_OBJECT_STR && value->via.str.size == length &&
           (length == 0 ||
            (value->via.str.ptr[0] == text[0] && memcmp(value->via.str.ptr, text, length) == 0));
}

bool value_is(const Value *value, const char *text)
{
    return value && is_text_of(value, text, strlen(text));
}

/* Of repeated keys the last counts, as in Python. */
static msgpack_object_kv *find_entry(const Value *map, const char *key, size_t length)
{
    if (!map || map->type != MSGPACK_OBJECT_MAP)
        return NULL;
    for (size_t i = map->via.map.size; i-- > 0;)
        if (is_text_of(&map->via.map.ptr[i].key, key, length))
            return &map->via.map.ptr[i];
    return NULL;
}

const Value *value_find(const Value *map, const char *key, size_t length)
{
    const msgpack_object_kv *const entry = find_entry(map, key, length);
    return entry && entry->val.type != MSGPACK_OBJECT_NIL ? &entry->val : NULL;
}

bool value_to_number(const Value *value, double *number)
{
    if (value->type == MSGPACK_OBJECT_POSITIVE_INTEGER)
        *number = (double)value->via.u64;
    else if (value->type == MSGPACK_OBJECT_NEGATIVE_INTEGER)
        *number = (double)value->via.i64;
    else if (value->type == MSGPACK_OBJECT_FLOAT32 || value->type == MSGPACK_OBJECT_FLOAT64)
        *number = value->via.f64;
    else
        return false;
    return true;
}

bool value_to_count(const Value *value, uint64_t *count)
{
    double number;
    if (value->type == MSGPACK_OBJECT_POSITIVE_INTEGER)
        *count = value->via.u64;
    else if (value_to_number(value, &number) && number >= 0 && number <= 0x1p53 &&
             number == floor(number))
        *count = (uint64_t)number;
    else
        return false;
    return true;
}

const char *value_to_text(Arena *arena, const Value *value)
{
    if (!value || value->type != MSGPACK_OBJECT_STR)
        return NULL;
    return arena_text(arena, value->via.str.ptr, value->via.str.size);
}

static Status mistyped(const char *key, const char *wanted)
{
    return FAIL(TB_BAD_DATA, "\"%s\" must be %s", key, wanted);
}

Status field_number(const Value *map, const char *key, double *number)
{
    const Value *const value = value_get(map, key);
    if (value && (!value_to_number(value, number) || isnan(*number)))
        return mistyped(key, "a number");
    return TB_OK;
}

Status field_count(const Value *map, const char *key, size_t most, size_t *count)
{
    const Value *const value = value_get(map, key);
    uint64_t found;
    if (!value)
        return TB_OK;
    if (!value_to_count(value, &found) || found > most)
        return mistyped(key, phrase("a whole number up to %zu", most).text);
    *count = (size_t)found;
    return TB_OK;
}

Status field_flag(const Value *map, const char *key, bool *flag)
{
    const Value *const value = value_get(map, key);
    if (!value)
        return TB_OK;
    if (value->type != MSGPACK_OBJECT_BOOLEAN)
        return mistyped(key, "true or false");
    *flag = value->via.boolean;
    return TB_OK;
}

Status field_choice(const Value *map, const char *key, const char *choices, int *choice)
{
    const Value *const value = value_get(map, key);
    if (!value)
        return TB_OK;
    const int found = value->type == MSGPACK_OBJECT_STR
                          ? choice_index(choices, value->via.str.ptr, value->via.str.size)
                          : -1;
    if (found < 0)
        return mistyped(key, phrase("one of %s", choices).text);
    *choice = found;
    return TB_OK;
}

Status field_numbers(const Value *map, const char *key, size_t count, double *numbers)
{
    const Value *const list = value_get(map, key);
    if (!list)
        return TB_OK;
    bool sound = list->type == MSGPACK_OBJECT_ARRAY && list->via.array.size == count;
    for (size_t i = 0; sound && i < count; i++)
        sound = value_to_number(&list->via.array.ptr[i], &numbers[i]) && !isnan(numbers[i]);
    return sound ? TB_OK : mistyped(key, phrase("a list of %zu numbers", count).text);
}

Status field_list(Arena *arena, const Value *map, const char *key, size_t count,
                  const double **list)
{
    *list = NULL;
    if (!value_get(map, key))
        return TB_OK;
    /* No frame has a longer list, and field_numbers compares the lengths before it writes. */
    double *const numbers = ARRAY(arena, double, size_min(count, LIMIT_FRAME_VALUES));
    TRY(arena_check(arena));
    *list = numbers;
    return field_numbers(map, key, count, numbers);
}

Status field_counts(const Value *map, const char *key, size_t most, size_t pair[2])
{
    double numbers[2] = {(double)pair[0], (double)pair[1]};
    TRY(field_numbers(map, key, 2, numbers));
    for (size_t i = 0; i < 2; i++) {
        if (!(numbers[i] >= 0 && numbers[i] <= (double)most) || numbers[i] != floor(numbers[i]))
            return mistyped(key, phrase("two whole numbers up to %zu", most).text);
        pair[i] = (size_t)numbers[i];
    }
    return TB_OK;
}

Status fields_required(const Value *map, const char *keys)
{
    for (char key[32]; *keys; keys += *keys == '|') {
        const size_t length = size_min(strcspn(keys, "|"), sizeof key - 1);
        memcpy(key, keys, length);
        key[length] = '\0';
        keys += length;
        if (!value_get(map, key))
            return FAIL(TB_BAD_DATA, "\"%s\" is missing", key);
    }
    return TB_OK;
}

Value value_number(double number)
{
    return (Value){isnan(number) ? MSGPACK_OBJECT_NIL : MSGPACK_OBJECT_FLOAT64, {.f64 = number}};
}

Value value_count(uint64_t count)
{
    return (Value){MSGPACK_OBJECT_POSITIVE_INTEGER, {.u64 = count}};
}

Value value_flag(bool flag)
{
    return (Value){MSGPACK_OBJECT_BOOLEAN, {.boolean = flag}};
}

Value value_bytes(const void *bytes, size_t size)
{
    /* Saturating leaves the refusal to the limit on a frame's size. */
    return (Value){MSGPACK_OBJECT_BIN, {.bin = {(uint32_t)size_min(size, UINT32_MAX), bytes}}};
}

Value value_list(Arena *arena, size_t count)
{
    Value *const items = ARRAY(arena, Value, count);
    return (Value){MSGPACK_OBJECT_ARRAY, {.array = {items ? (uint32_t)count : 0, items}}};
}

Value value_numbers(Arena *arena, const double *numbers, size_t count)
{
    const Value list = value_list(arena, count);
    for (size_t i = 0; i < count && list.via.array.ptr; i++)
        list.via.array.ptr[i] = value_number(numbers[i]);
    return list;
}

Value value_counts(Arena *arena, const size_t *counts, size_t count)
{
    const Value list = value_list(arena, count);
    for (size_t i = 0; i < count && list.via.array.ptr; i++)
        list.via.array.ptr[i] = value_count(counts[i]);
    return list;
}

Value value_texts(Arena *arena, const char *const *texts, size_t count)
{
    const Value list = value_list(arena, count);
    for (size_t i = 0; i < count && list.via.array.ptr; i++)
        list.via.array.ptr[i] = value_text(texts[i]);
    return list;
}

Value value_printable(Arena *arena, const char *text)
{
    Buffer clean = {0};
    text_append_printable(&clean, text, strlen(text));
    const Value value = value_text(arena_text(arena, clean.bytes, clean.size));
    arena->failed |= clean.failed;
    buffer_destroy(&clean);
    return value;
}

Value value_choice(Arena *arena, const char *choices, int choice)
{
    return value_printable(arena, choice_name(choices, choice).text);
}

Map map_from(Arena *arena, const Value *original)
{
    const bool is_map = original && original->type == MSGPACK_OBJECT_MAP;
    return (Map){arena, is_map ? *original : (Value){MSGPACK_OBJECT_MAP, {.map = {0, NULL}}}, 0};
}

/* Make the entries ours, with room for one more. */
static bool map_own(Map *map)
{
    enum { SPARE_ENTRIES = 6 };
    msgpack_object_map *const entries = &map->value.via.map;
    if (entries->size < map->capacity)
        return true;
    const size_t capacity = (size_t)entries->size + SPARE_ENTRIES;
    msgpack_object_kv *const copy = ARRAY(map->arena, msgpack_object_kv, capacity);
    if (!copy)
        return false;
    if (entries->size > 0)
        memcpy(copy, entries->ptr, entries->size * sizeof *copy);
    entries->ptr = copy;
    map->capacity = capacity;
    return true;
}

void map_set(Map *map, const char *key, Value value)
{
    if (!map_own(map))
        return;
    msgpack_object_kv *const entry = find_entry(&map->value, key, strlen(key));
    if (entry)
        entry->val = value;
    else
        map->value.via.map.ptr[map->value.via.map.size++] =
            (msgpack_object_kv){value_text(key), value};
}

void map_remove(Map *map, const char *key)
{
    if (!find_entry(&map->value, key, strlen(key)) || !map_own(map))
        return;
    msgpack_object_map *const entries = &map->value.via.map;
    uint32_t kept = 0;
    for (size_t i = 0; i < entries->size; i++)
        if (!value_is(&entries->ptr[i].key, key))
            entries->ptr[kept++] = entries->ptr[i];
    entries->size = kept;
}
