/* MessagePack values: reading the fields of a map, and editing a map in an arena. Values point into
 * the frame that they came from, or at memory that must outlive them. */
#pragma once

#include <msgpack.h>
#include <stdint.h>
#include <string.h>

#include "lib/base/arena.h"

typedef msgpack_object Value;

/* NULL if `map` is NULL or no map, or the key is absent or nil. */
const Value *value_find(const Value *map, const char *key, size_t length);

/* Inline, so that the length of a literal key is known when compiling. */
static inline const Value *value_get(const Value *map, const char *key)
{
    return value_find(map, key, strlen(key));
}

bool value_is(const Value *value, const char *text);

/* Any encoding of a number, and of a whole number from 0. */
bool value_to_number(const Value *value, double *number);
bool value_to_count(const Value *value, uint64_t *count);

/* A copy with a NUL, or NULL if the value is no string. Check the arena. */
const char *value_to_text(Arena *arena, const Value *value);

/* Each fails if the field has another type or size, and leaves the result alone if it is absent. */
MUST_CHECK Status field_number(const Value *map, const char *key, double *number);
MUST_CHECK Status field_count(const Value *map, const char *key, size_t most, size_t *count);
MUST_CHECK Status field_flag(const Value *map, const char *key, bool *flag);
MUST_CHECK Status field_choice(const Value *map, const char *key, const char *choices, int *choice);
MUST_CHECK Status field_numbers(const Value *map, const char *key, size_t count, double *numbers);
MUST_CHECK Status field_counts(const Value *map, const char *key, size_t most, size_t pair[2]);

/* As field_numbers, but into the arena. *list is NULL if the field is absent. */
MUST_CHECK Status field_list(Arena *arena, const Value *map, const char *key, size_t count,
                             const double **list);

/* Fails unless `map` is a map that has every one of "a|b". */
MUST_CHECK Status fields_required(const Value *map, const char *keys);

Value value_number(double number); /* nil for NaN */
Value value_count(uint64_t count);
Value value_flag(bool flag);
Value value_bytes(const void *bytes, size_t size);

static inline Value value_text(const char *text)
{
    return (Value){MSGPACK_OBJECT_STR, {.str = {text ? (uint32_t)strlen(text) : 0, text}}};
}

/* These copy, and give an empty value if the arena fails. value_list leaves its items to fill. */
Value value_list(Arena *arena, size_t count);
Value value_numbers(Arena *arena, const double *numbers, size_t count);
Value value_counts(Arena *arena, const size_t *counts, size_t count);
Value value_texts(Arena *arena, const char *const *texts, size_t count);
Value value_printable(Arena *arena, const char *text); /* made valid UTF-8 */
Value value_choice(Arena *arena, const char *choices, int choice);

/* A map that is copied into the arena when it is first changed, so that keys we do not know stay
 * as they are. Check the arena before using the result. */
typedef struct {
    Arena *arena;
    Value value;
    size_t capacity;
} Map;

/* `original` may be NULL. */
Map map_from(Arena *arena, const Value *original);
void map_set(Map *map, const char *key, Value value);
void map_remove(Map *map, const char *key);
