#include "protocol/schema/fold_fields.h"

#include "protocol/schema/design_fields.h"

static bool is_diagonal(const Complex *matrix, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            if (i != j && matrix[i * count + j] != 0)
                return false;
    return true;
}

static bool is_noise_power(double power)
{
    return power > 1e-60 && power < 1e60;
}

static Status decode_noise(Arena *arena, const Value *fields, Folding *folding)
{
    const size_t count = virtual_count(&folding->array);
    TRY(field_complexes(arena, fields, "noise", (size_t[]){count, count}, &folding->noise));
    const bool listed = value_get(fields, "noise_power") != NULL;
    if (listed && folding->noise)
        return FAIL(TB_BAD_DATA, "it has both \"noise\" and \"noise_power\", but may have one");
    if (!listed && !(folding->noise && is_diagonal(folding->noise, count)))
        return TB_OK;
    double *const power = ARRAY(arena, double, count);
    TRY(arena_check(arena));
    TRY(field_numbers(fields, "noise_power", count, power));
    for (size_t i = 0; i < count; i++) {
        if (folding->noise)
            power[i] = creal(folding->noise[i * (count + 1)]);
        if (!is_noise_power(power[i]))
            return listed ? FAIL(TB_BAD_DATA, "\"noise_power\" must be positive and finite")
                          : TB_OK;
    }
    folding->noise = NULL;
    folding->noise_power = power;
    return TB_OK;
}

/* Not every reader knows "noise_power", so a diagonal goes as a matrix while that is small. */
static void encode_noise(const Folding *folding, Map *fields)
{
    Arena *const arena = fields->arena;
    const size_t count = virtual_count(&folding->array);
    const Complex *matrix = folding->noise;
    if (folding->noise_power && count > LIMIT_COVARIANCE_ROWS) {
        map_set(fields, "noise_power", value_numbers(arena, folding->noise_power, count));
    } else if (folding->noise_power) {
        Complex *const diagonal = ZEROS(arena, Complex, count * count);
        for (size_t i = 0; diagonal && i < count; i++)
            diagonal[i * (count + 1)] = folding->noise_power[i];
        matrix = diagonal;
    }
    if (matrix)
        map_set(fields, "noise",
                matrix_encode(arena, DTYPE_C16, "virtual", count, "other", count, matrix));
}

static Status decode_whole(Arena *arena, const Value *fields, Folding *folding)
{
    const size_t *const part = folding->array.size;
    size_t *const size = folding->whole_size;
    TRY(fields_required(fields, "size"));
    TRY(field_counts(fields, "size", LIMIT_VIRTUAL_ELEMENTS, size));
    const size_t count = size[0] * size[1];
    const VirtualShape shape = folding->array.shape;
    const bool line = shape == VIRTUAL_ULA && size_min(size[0], size[1]) == 1;
    if ((shape != VIRTUAL_URA && !line) || count > LIMIT_VIRTUAL_ELEMENTS || size[0] < part[0] ||
        size[1] < part[1] ||
        (size[0] - part[0] + 1) * (size[1] - part[1] + 1) != folding->subarrays)
        return FAIL(TB_BAD_DATA, "its size does not hold the %zu subarrays", folding->subarrays);
    const double *power;
    TRY(field_list(arena, fields, "noise_power", count, &power));
    for (size_t i = 0; power && i < count; i++)
        if (!is_noise_power(power[i]))
            return FAIL(TB_BAD_DATA, "\"noise_power\" must be positive and finite");
    folding->whole_noise_power = power;
    return TB_OK;
}

static Value encode_whole(Arena *arena, const Folding *folding)
{
    const size_t *const size = folding->whole_size;
    Map fields = map_from(arena, NULL);
    map_set(&fields, "size", value_counts(arena, size, 2));
    if (folding->whole_noise_power)
        map_set(&fields, "noise_power",
                value_numbers(arena, folding->whole_noise_power, size[0] * size[1]));
    return fields.value;
}

/* For a code with spare chirps, readers before version 3 expect a list of another length. */
static bool fold_lists_elements(const Radar *radar)
{
    return radar->waveforms == radar->tx.count || radar->noise.covariance;
}

/* They are listed for each pair of a transmitter and a receiver. On the wire one that is not used
 * has the element -1. */
static Status decode_elements(Arena *arena, const Value *fields, const Radar *radar,
                              Folding *folding)
{
    const size_t channels = radar->tx.count * radar->rx.count;
    if (!value_get(fields, "elements") || !fold_lists_elements(radar))
        return TB_OK;
    if (channels > LIMIT_DESIGN_ELEMENTS)
        return FAIL(TB_BAD_DATA, "\"elements\" serves at most %zu channels", LIMIT_DESIGN_ELEMENTS);
    double *const numbers = ARRAY(arena, double, channels);
    size_t *const element_of = ARRAY(arena, size_t, channels);
    TRY(arena_check(arena));
    TRY(field_numbers(fields, "elements", channels, numbers));
    for (size_t c = 0; c < channels; c++) {
        if (!(numbers[c] >= -1 && numbers[c] < (double)channels && numbers[c] == floor(numbers[c])))
            return FAIL(TB_BAD_DATA, "\"elements\" must hold indices of elements, or -1");
        element_of[c] = numbers[c] < 0 ? NOT_USED : (size_t)numbers[c];
    }
    folding->element_of = element_of;
    return TB_OK;
}

static Value encode_elements(Arena *arena, const size_t *element_of, size_t channels)
{
    double *const numbers = ARRAY(arena, double, channels);
    for (size_t c = 0; numbers && c < channels; c++)
        numbers[c] = element_of[c] == NOT_USED ? -1 : (double)element_of[c];
    return value_numbers(arena, numbers, numbers ? channels : 0);
}

Status fold_decode(Arena *arena, const Value *fields, const Radar *radar, Folding *folding,
                   FoldOptions *options)
{
    *folding = (Folding){.subarrays = 1};
    *options = (FoldOptions){0};
    TRY(fields_required(fields, "virtual|receivers"));
    TRY(status_at(virtual_decode(value_get(fields, "virtual"), &folding->array), "virtual"));
    TRY(virtual_check_shifts(&folding->array));
    TRY(field_count(fields, "receivers", LIMIT_RECEIVERS, &folding->receivers));
    TRY(field_count(fields, "subarrays", LIMIT_VIRTUAL_ELEMENTS, &folding->subarrays));
    TRY(field_flag(fields, "forward_backward", &folding->forward_backward));
    TRY(field_counts(fields, "smooth", LIMIT_VIRTUAL_ELEMENTS, options->smooth));
    options->forward_backward = folding->forward_backward;
    const size_t count = virtual_count(&folding->array);
    if ((folding->receivers != 1 && folding->receivers != radar->rx.count) ||
        folding->subarrays == 0 || count * folding->receivers > LIMIT_CHANNELS)
        return FAIL(TB_BAD_DATA, "its receivers, subarrays or size do not fit the radar");
    const Value *const whole = value_get(fields, "whole");
    if (whole)
        TRY(status_at(decode_whole(arena, whole, folding), "whole"));
    TRY(decode_elements(arena, fields, radar, folding));
    return decode_noise(arena, fields, folding);
}

void fold_encode(Header *header, const Folding *folding, const FoldOptions *options)
{
    Arena *const arena = header->map.arena;
    Map fields = map_from(arena, NULL);
    map_set(&fields, "virtual", virtual_encode(arena, &folding->array));
    map_set(&fields, "receivers", value_count(folding->receivers));
    map_set(&fields, "subarrays", value_count(folding->subarrays));
    map_set(&fields, "forward_backward", value_flag(folding->forward_backward));
    if (options->smooth[0])
        map_set(&fields, "smooth", value_counts(arena, options->smooth, 2));
    encode_noise(folding, &fields);
    if (folding->whole_size[0])
        map_set(&fields, "whole", encode_whole(arena, folding));
    if (folding->element_of && fold_lists_elements(&header->radar))
        map_set(&fields, "elements",
                encode_elements(arena, folding->element_of,
                                header->radar.tx.count * header->radar.rx.count));
    map_set(&header->map, "fold", fields.value);
}
