#include "protocol/schema/design_fields.h"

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

Status virtual_decode(const Value *fields, Virtual *array)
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

Value virtual_encode(Arena *arena, const Virtual *array)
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
