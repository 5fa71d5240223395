#include "protocol/schema/radar_fields.h"

#include "protocol/schema/capture_fields.h"
#include "protocol/schema/hardware_fields.h"

static const char *const summary_names[] = {"error",
                                            "sidelobe_db",
                                            "power",
                                            "gain_db",
                                            "duality_gap",
                                            "mse",
                                            "total_sidelobe_db",
                                            "peak_to_mean",
                                            "antenna_gain_db",
                                            "peak_gain_db",
                                            "expected_error",
                                            "expected_sidelobe_db"};
const Names SUMMARY_COLUMNS = {COUNT_OF(summary_names), summary_names};

static const char *const setting_keys[] = {"frequency", "chirp_slope", "sample_rate",
                                           "chirp_period"};

static Status decode_array(Arena *arena, const Value *fields, const char *key, Array *array)
{
    size_t shape[2] = {0, 2};
    TRY(field_reals(arena, fields, key, shape, &array->xy));
    array->count = shape[0];
    return TB_OK;
}

static Status decode_tolerance(const Value *fields, Tolerance *tolerance)
{
    if (!fields)
        return TB_OK;
    tolerance->stated = true;
    TRY(fields_required(fields, "gain_db|phase_deg"));
    TRY(field_number(fields, "gain_db", &tolerance->gain_db));
    return field_number(fields, "phase_deg", &tolerance->phase_deg);
}

static Status decode_settings(Arena *arena, const Value *fields, Radar *radar)
{
    double *const settings[] = {&radar->frequency, &radar->chirp_slope, &radar->sample_rate,
                                &radar->chirp_period};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        TRY(field_number(fields, setting_keys[i], settings[i]));
    int sign = 0;
    TRY(field_choice(fields, "phase_sign", PHASE_SIGNS, &sign));
    radar->phase_sign = sign ? 1 : -1;
    int code = CODE_TDM;
    TRY(field_choice(fields, "code", CODE_NAMES, &code));
    radar->code = (Code)code;
    TRY(field_flag(fields, "passive", &radar->passive));
    TRY(field_count(fields, "samples", LIMIT_SAMPLES, &radar->samples));
    size_t shape[2] = {0, radar->samples};
    TRY(field_complexes(arena, fields, "waveforms", shape, &radar->codes));
    radar->code_count = shape[0];
    radar->samples = shape[1];
    return field_list(arena, fields, "rx_polarity", radar->rx.count, &radar->rx_polarity);
}

Status radar_decode(Arena *arena, const Value *fields, Radar *radar)
{
    *radar = (Radar){0};
    TRY(fields_required(fields, "tx|rx"));
    TRY(decode_array(arena, fields, "tx", &radar->tx));
    TRY(decode_array(arena, fields, "rx", &radar->rx));
    size_t shape[2] = {radar->tx.count, 0};
    TRY(field_complexes(arena, fields, "weights", shape, &radar->weights));
    radar->waveforms = shape[1];
    if (!radar->weights)
        TRY(radar_set_identity(arena, radar));
    TRY(decode_settings(arena, fields, radar));
    TRY(status_at(decode_tolerance(value_get(fields, "tolerance"), &radar->tolerance),
                  "tolerance"));
    TRY(hardware_decode(arena, fields, radar));
    TRY(status_at(capture_decode(arena, fields, radar), "capture"));
    return radar_check(radar);
}

size_t radar_format_version(const Radar *radar)
{
    return radar_is_ideal(radar) && radar->code == CODE_TDM ? FIRST_FORMAT : NEWEST_FORMAT;
}

void radar_encode(Header *header, const Radar *radar)
{
    Arena *const arena = header->map.arena;
    Map fields = map_from(arena, value_get(&header->map.value, "radar"));
    map_set(&fields, "tx",
            matrix_encode(arena, DTYPE_F8, "element", radar->tx.count, "xy", 2, radar->tx.xy));
    map_set(&fields, "rx",
            matrix_encode(arena, DTYPE_F8, "element", radar->rx.count, "xy", 2, radar->rx.xy));
    map_set(&fields, "weights",
            matrix_encode(arena, DTYPE_C16, "element", radar->tx.count, "waveform",
                          radar->waveforms, radar->weights));
    map_set(&fields, "phase_sign", value_choice(arena, PHASE_SIGNS, radar->phase_sign > 0));
    map_set(&fields, "passive", value_flag(radar->passive));
    const double settings[] = {radar->frequency, radar->chirp_slope, radar->sample_rate,
                               radar->chirp_period};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (settings[i] != 0)
            map_set(&fields, setting_keys[i], value_number(settings[i]));
    if (radar->samples)
        map_set(&fields, "samples", value_count(radar->samples));
    if (radar->codes)
        map_set(&fields, "waveforms",
                matrix_encode(arena, DTYPE_C16, "waveform", radar->code_count, "sample",
                              radar->samples, radar->codes));
    if (radar->rx_polarity)
        map_set(&fields, "rx_polarity", value_numbers(arena, radar->rx_polarity, radar->rx.count));
    if (radar->tolerance.stated) {
        Map tolerance = map_from(arena, NULL);
        map_set(&tolerance, "gain_db", value_number(radar->tolerance.gain_db));
        map_set(&tolerance, "phase_deg", value_number(radar->tolerance.phase_deg));
        map_set(&fields, "tolerance", tolerance.value);
    }
    map_remove(&fields, "code");
    if (radar->code != CODE_TDM)
        map_set(&fields, "code", value_choice(arena, CODE_NAMES, (int)radar->code));
    capture_encode(&fields, radar);
    hardware_encode(&fields, radar);
    map_set(&header->map, "radar", fields.value);
    map_set(&header->map, "tb", value_count(radar_format_version(radar)));
}

static Status virtual_decode(const Value *fields, Virtual *array)
{
    int shape = 0, map = 0;
    *array = (Virtual){0};
    TRY(fields_required(fields, "shape|size|spacing"));
    TRY(field_choice(fields, "shape", VIRTUAL_SHAPES, &shape));
    TRY(field_choice(fields, "map", DIRECTION_MAPS, &map));
    TRY(field_counts(fields, "size", LIMIT_VIRTUAL_ELEMENTS, array->size));
    TRY(field_numbers(fields, "spacing", 2, array->spacing));
    array->shape = (VirtualShape)shape;
    array->map = (DirectionMap)map;
    return virtual_check(array);
}

static Value virtual_encode(Arena *arena, const Virtual *array)
{
    Map fields = map_from(arena, NULL);
    map_set(&fields, "shape", value_choice(arena, VIRTUAL_SHAPES, (int)array->shape));
    map_set(&fields, "size", value_counts(arena, array->size, 2));
    map_set(&fields, "spacing", value_numbers(arena, array->spacing, 2));
    map_set(&fields, "map", value_choice(arena, DIRECTION_MAPS, (int)array->map));
    return fields.value;
}

static Status decode_weights(Arena *arena, const Value *fields, const Radar *radar, Design *design)
{
    size_t shape[2] = {radar_channels(radar), virtual_count(&design->array)};
    if (design->side == SIDE_RECEIVE) {
        TRY(fields_required(fields, "weights"));
        return field_complexes(arena, fields, "weights", shape, &design->weights);
    }
    design->weights = radar->weights;
    if (shape[1] != radar->waveforms)
        return FAIL(TB_BAD_DATA, "%s has %zu elements, but the radar's weights have %zu columns",
                    virtual_name(&design->array).text, shape[1], radar->waveforms);
    return TB_OK;
}

Status design_decode(Arena *arena, const Value *fields, const Radar *radar, Design *design)
{
    double theta[2], phi[2];
    int side = 0, error_norm = 0, sidelobe_norm = 0;
    *design = (Design){0};
    TRY(fields_required(fields, "theta|phi|virtual"));
    TRY(field_numbers(fields, "theta", 2, theta));
    TRY(field_numbers(fields, "phi", 2, phi));
    TRY(sector_create(theta, phi, &design->sector));
    TRY(field_numbers(fields, "guard", 2, design->guard));
    if (!(fmin(design->guard[0], design->guard[1]) >= 0))
        return FAIL(TB_BAD_DATA, "\"guard\" must not be negative");
    TRY(status_at(virtual_decode(value_get(fields, "virtual"), &design->array), "virtual"));
    TRY(field_choice(fields, "side", DESIGN_SIDES, &side));
    TRY(field_choice(fields, "error_norm", NORM_NAMES, &error_norm));
    TRY(field_choice(fields, "sidelobe_norm", NORM_NAMES, &sidelobe_norm));
    design->side = (Side)side;
    design->error_norm = (Norm)error_norm;
    design->sidelobe_norm = (Norm)sidelobe_norm;
    return decode_weights(arena, fields, radar, design);
}

static Value method_encode(Arena *arena, const Outcome *outcome)
{
    const Request *const request = &outcome->request;
    Map fields = map_from(arena, NULL);
    if (!outcome->given)
        map_set(&fields, "minimize", value_choice(arena, OBJECTIVE_NAMES, (int)request->objective));
    if (!outcome->solved)
        return fields.value;
    const double *const bound = request->goal.bound;
    static const char *const keys[] = {
        [ERROR] = "max_error", [SIDELOBE] = "max_sidelobe_db", [POWER] = "max_power"};
    const double bounds[] = {[ERROR] = bound[ERROR],
                             [SIDELOBE] = 20 * log10(bound[SIDELOBE]),
                             [POWER] = square(bound[POWER])};
    for (size_t i = 0; i < MEASURES; i++)
        if (isfinite(bounds[i]))
            map_set(&fields, keys[i], value_number(bounds[i]));
    if (request->method.phase_bits > 0) {
        map_set(&fields, "phase_bits", value_count(request->method.phase_bits));
        map_set(&fields, "above_convex_bound_db", value_number(outcome->distance_db));
        return fields.value;
    }
    map_set(&fields, "solver", value_choice(arena, SOLVER_NAMES, (int)request->method.solver));
    map_set(&fields, "rounds", value_count(outcome->optimum.rounds));
    map_set(&fields, "iterations", value_count(outcome->optimum.iterations));
    for (size_t f = 0; request->grid_step > 0 && f < REGIONS; f++)
        map_set(&fields, f == ERROR ? "sector_grid" : "sidelobe_grid",
                matrix_encode(arena, DTYPE_F8, "point", outcome->grids[f].count, "uv", 2,
                              outcome->grids[f].at));
    return fields.value;
}

void design_encode(Header *header, const Design *design, const Outcome *outcome)
{
    const Summary *const summary = &outcome->summary;
    Arena *const arena = header->map.arena;
    Map fields = map_from(arena, NULL), figures = map_from(arena, NULL);
    map_set(&fields, "theta", value_numbers(arena, design->sector.theta, 2));
    map_set(&fields, "phi", value_numbers(arena, design->sector.phi, 2));
    map_set(&fields, "guard", value_numbers(arena, design->guard, 2));
    map_set(&fields, "virtual", virtual_encode(arena, &design->array));
    map_set(&fields, "side", value_choice(arena, DESIGN_SIDES, (int)design->side));
    map_set(&fields, "error_norm", value_choice(arena, NORM_NAMES, (int)design->error_norm));
    map_set(&fields, "sidelobe_norm", value_choice(arena, NORM_NAMES, (int)design->sidelobe_norm));
    if (design->power_limit != POWER_TOTAL)
        map_set(&fields, "power_limit",
                value_choice(arena, POWER_LIMIT_NAMES, (int)design->power_limit));
    if (design->side == SIDE_RECEIVE)
        map_set(&fields, "weights",
                matrix_encode(arena, DTYPE_C16, "channel", radar_channels(&header->radar),
                              "virtual", virtual_count(&design->array), design->weights));
    const double values[] = {summary->error,
                             summary->sidelobe_db,
                             summary->power,
                             summary->gain_db,
                             summary->duality_gap,
                             summary->mse,
                             summary->total_sidelobe_db,
                             summary->peak_to_mean,
                             summary->antenna_gain_db,
                             summary->peak_gain_db,
                             summary->expected_error,
                             summary->expected_sidelobe_db};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        map_set(&figures, summary_names[i], value_number(values[i]));
    map_set(&fields, "method", method_encode(arena, outcome));
    map_set(&fields, "summary", figures.value);
    map_set(&header->map, "design", fields.value);
}

Status phase_bits_decode(const Header *header, size_t *bits)
{
    const Value *const method = value_get(value_get(&header->map.value, "design"), "method");
    *bits = 0;
    return status_at(field_count(method, "phase_bits", MOST_PHASE_BITS, bits), "header: method");
}

Status summary_decode(const Header *header, double *values)
{
    const Value *const figures = value_get(value_get(&header->map.value, "design"), "summary");
    for (size_t i = 0; i < COUNT_OF(summary_names); i++) {
        values[i] = NAN;
        TRY(status_at(field_number(figures, summary_names[i], &values[i]), "header: summary"));
    }
    return TB_OK;
}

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

/* On the wire a channel that is not used has the element -1. */
static Status decode_elements(Arena *arena, const Value *fields, size_t channels, Folding *folding)
{
    if (!value_get(fields, "elements"))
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
    TRY(decode_elements(arena, fields, radar_channels(radar), folding));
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
    if (folding->element_of)
        map_set(&fields, "elements",
                encode_elements(arena, folding->element_of, radar_channels(&header->radar)));
    map_set(&header->map, "fold", fields.value);
}
