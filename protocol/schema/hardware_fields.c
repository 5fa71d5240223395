#include "protocol/schema/hardware_fields.h"

typedef struct {
    const char *z, *patterns, *coupling;
} Keys;

static const Keys tx_keys = {"tx_z", "tx_patterns", "tx_coupling"};
static const Keys rx_keys = {"rx_z", "rx_patterns", "rx_coupling"};

static Status decode_pattern(Arena *arena, const Value *fields, size_t elements, Pattern *pattern)
{
    Tensor tensor = {0};
    TRY(fields_required(fields, "theta_deg|phi_deg|pattern"));
    TRY(tensor_decode(arena, value_get(fields, "pattern"), &tensor));
    if (tensor.rank != 3 || tensor.shape[0] != elements || tensor_count(&tensor) == 0)
        return FAIL(TB_BAD_DATA, "\"pattern\" has shape %s, but [%zu, theta, phi] is needed",
                    phrase_shape(tensor.shape, tensor.rank).text, elements);
    *pattern =
        (Pattern){{tensor.shape[1], tensor.shape[2]}, .dtype = tensor.dtype, .values = tensor.data};
    TRY(field_list(arena, fields, "theta_deg", pattern->size[0], &pattern->theta));
    return field_list(arena, fields, "phi_deg", pattern->size[1], &pattern->phi);
}

static Status decode_side(Arena *arena, const Value *fields, const Keys *keys, Array *array,
                          Hardware *hardware)
{
    const Value *const patterns = value_get(fields, keys->patterns);
    size_t shape[2] = {array->count, array->count};
    TRY(field_list(arena, fields, keys->z, array->count, &array->z));
    if (patterns)
        TRY(status_at(decode_pattern(arena, patterns, array->count, &hardware->pattern), "%s",
                      keys->patterns));
    return field_complexes(arena, fields, keys->coupling, shape, &hardware->coupling);
}

Status hardware_decode(Arena *arena, const Value *fields, Radar *radar)
{
    TRY(decode_side(arena, fields, &tx_keys, &radar->tx, &radar->tx_hardware));
    return decode_side(arena, fields, &rx_keys, &radar->rx, &radar->rx_hardware);
}

static Value pattern_encode(Arena *arena, const Pattern *pattern, size_t elements)
{
    const Tensor tensor = {pattern->dtype,
                           3,
                           {elements, pattern->size[0], pattern->size[1]},
                           {"element", "theta", "phi"},
                           pattern->values};
    Map fields = map_from(arena, NULL);
    map_set(&fields, "theta_deg", value_numbers(arena, pattern->theta, pattern->size[0]));
    map_set(&fields, "phi_deg", value_numbers(arena, pattern->phi, pattern->size[1]));
    map_set(&fields, "pattern", tensor_encode(arena, &tensor));
    return fields.value;
}

static void encode_side(Map *fields, const Keys *keys, Array array, const Hardware *hardware)
{
    Arena *const arena = fields->arena;
    map_remove(fields, keys->z);
    map_remove(fields, keys->patterns);
    map_remove(fields, keys->coupling);
    if (array.z)
        map_set(fields, keys->z, value_numbers(arena, array.z, array.count));
    if (hardware->pattern.values)
        map_set(fields, keys->patterns, pattern_encode(arena, &hardware->pattern, array.count));
    if (hardware->coupling)
        map_set(fields, keys->coupling,
                matrix_encode(arena, DTYPE_C16, "port", array.count, "element", array.count,
                              hardware->coupling));
}

void hardware_encode(Map *fields, const Radar *radar)
{
    encode_side(fields, &tx_keys, radar->tx, &radar->tx_hardware);
    encode_side(fields, &rx_keys, radar->rx, &radar->rx_hardware);
}
