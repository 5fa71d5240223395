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
                                            "expected_sidelobe_db",
                                            "null_margin_db"};

Names summary_columns(const Design *design)
{
    return (Names){COUNT_OF(summary_names) - (design->nulls.count == 0), summary_names};
}

static Status sector_decode(const Value *fields, Sector *sector)
{
    const bool is_signed = value_get(fields, "azimuth") != NULL;
    double ring[2], arc[2];
    TRY(fields_required(fields, is_signed ? "azimuth|elevation" : "theta|phi"));
    TRY(field_numbers(fields, is_signed ? "elevation" : "theta", 2, ring));
    TRY(field_numbers(fields, is_signed ? "azimuth" : "phi", 2, arc));
    return is_signed ? sector_create_signed(arc, ring, sector) : sector_create(ring, arc, sector);
}

static void sector_encode(Map *fields, const Sector *sector)
{
    map_set(fields, sector->is_signed ? "elevation" : "theta",
            value_numbers(fields->arena, sector->ring, 2));
    map_set(fields, sector->is_signed ? "azimuth" : "phi",
            value_numbers(fields->arena, sector->arc, 2));
}

/* The list under `key`, which may be absent. */
static Status field_maps(const Value *fields, const char *key, size_t most, const Value **maps,
                         size_t *count)
{
    const Value *const list = value_get(fields, key);
    *count = 0;
    if (!list)
        return TB_OK;
    if (list->type != MSGPACK_OBJECT_ARRAY || list->via.array.size == 0 ||
        list->via.array.size > most)
        return FAIL(TB_BAD_DATA, "\"%s\" must be a list of 1 to %zu maps", key, most);
    *maps = list->via.array.ptr;
    *count = list->via.array.size;
    return TB_OK;
}

/* Without a list of sectors, the design's own map is the one sector. */
static Status view_decode(const Value *fields, FieldOfView *view)
{
    const Value *maps = fields;
    size_t count;
    TRY(field_maps(fields, "sectors", LIMIT_SECTORS, &maps, &count));
    if (count == 0)
        TRY(fields_required(fields, "theta|phi"));
    for (size_t i = 0; i < size_max(count, 1); i++) {
        Sector sector;
        TRY(sector_decode(&maps[i], &sector));
        TRY(view_add(view, sector));
    }
    return TB_OK;
}

static void view_encode(Map *fields, const FieldOfView *view)
{
    if (view_is_plain(view)) {
        sector_encode(fields, &view->sectors[0]);
        return;
    }
    const Value list = value_list(fields->arena, view->count);
    for (size_t i = 0; i < list.via.array.size; i++) {
        Map entry = map_from(fields->arena, NULL);
        sector_encode(&entry, &view->sectors[i]);
        list.via.array.ptr[i] = entry.value;
    }
    map_set(fields, "sectors", list);
}

static Status nulls_decode(const Value *fields, Nulls *nulls)
{
    const Value *maps = NULL;
    TRY(field_maps(fields, "nulls", LIMIT_NULLS, &maps, &nulls->count));
    for (size_t i = 0; i < nulls->count; i++) {
        TRY(sector_decode(&maps[i], &nulls->at[i].sector));
        TRY(fields_required(&maps[i], "db"));
        TRY(field_number(&maps[i], "db", &nulls->at[i].level_db));
    }
    return TB_OK;
}

/* Returns by how many dB the worst null keeps its level. */
static double nulls_encode(Map *fields, const Nulls *nulls, const double *reached_db)
{
    const Value list = value_list(fields->arena, nulls->count);
    double margin = INFINITY;
    for (size_t i = 0; i < list.via.array.size; i++) {
        Map entry = map_from(fields->arena, NULL);
        sector_encode(&entry, &nulls->at[i].sector);
        map_set(&entry, "db", value_number(nulls->at[i].level_db));
        map_set(&entry, "reached_db", value_number(reached_db[i]));
        list.via.array.ptr[i] = entry.value;
        margin = fmin(margin, nulls->at[i].level_db - reached_db[i]);
    }
    if (nulls->count > 0)
        map_set(fields, "nulls", list);
    return margin;
}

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
    int side = 0, error_norm = 0, sidelobe_norm = 0;
    *design = (Design){0};
    TRY(fields_required(fields, "virtual"));
    TRY(view_decode(fields, &design->view));
    TRY(status_at(nulls_decode(fields, &design->nulls), "nulls"));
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
    TRY(design_check(design));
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
    static const char *const keys[] = {"max_error", "max_sidelobe_db", "max_power"};
    const double bounds[] = {bound[ERROR], 20 * log10(bound[SIDELOBE]), square(bound[POWER])};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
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
    for (size_t f = 0; request->grid_step > 0 && f < FIRST_NULL; f++)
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
    view_encode(&fields, &design->view);
    const double null_margin = nulls_encode(&fields, &design->nulls, summary->null_db);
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
                             summary->expected_sidelobe_db,
                             null_margin};
    for (size_t i = 0; i < summary_columns(design).count; i++)
        map_set(&figures, summary_names[i], value_number(values[i]));
    map_set(&fields, "method", method_encode(arena, outcome));
    map_set(&fields, "summary", figures.value);
    map_set(&header->map, "design", fields.value);
    map_set(&header->map, "tb", value_count(header_format_version(header, &header->radar)));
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
