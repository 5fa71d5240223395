#include "protocol/schema/header.h"

#include <string.h>

#include "lib/base/version.h"

size_t names_find(const Names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->at[i], name) == 0)
            return i;
    return NO_COLUMN;
}

Status grid_decode(Arena *arena, const Value *list, GridAxis grid[2])
{
    if (!list || list->type != MSGPACK_OBJECT_ARRAY || list->via.array.size != 2)
        return FAIL(TB_BAD_DATA, "must be a list of two axes");
    for (size_t i = 0; i < 2; i++) {
        const Value *const axis = &list->via.array.ptr[i];
        TRY(fields_required(axis, "name|first|step|count"));
        grid[i].name = value_to_text(arena, value_get(axis, "name"));
        TRY(arena_check(arena));
        TRY(field_number(axis, "first", &grid[i].first));
        TRY(field_number(axis, "step", &grid[i].step));
        TRY(field_count(axis, "count", LIMIT_AXIS_LENGTH, &grid[i].count));
        if (!grid[i].name || !(fabs(grid[i].first) + fabs(grid[i].step) < 1e30))
            return FAIL(TB_BAD_DATA, "an axis needs a name, and a finite first value and step");
    }
    return TB_OK;
}

void header_set_content(Header *header, Content content)
{
    header->content = content;
    map_set(&header->map, "content", value_choice(header->map.arena, CONTENT_NAMES, (int)content));
}

void header_set_columns(Header *header, const char *key, Names names)
{
    map_set(&header->map, key, value_texts(header->map.arena, names.at, names.count));
}

void grid_encode(Map *frame, const GridAxis grid[2])
{
    const Value list = value_list(frame->arena, 2);
    for (size_t i = 0; i < list.via.array.size; i++) {
        Map axis = map_from(frame->arena, NULL);
        map_set(&axis, "name", value_text(grid[i].name));
        map_set(&axis, "first", value_number(grid[i].first));
        map_set(&axis, "step", value_number(grid[i].step));
        map_set(&axis, "count", value_count(grid[i].count));
        list.via.array.ptr[i] = axis.value;
    }
    map_set(frame, "grid", list);
}

void header_set_estimator(Header *header, const char *name, const char *method)
{
    Map estimator = map_from(header->map.arena, NULL);
    map_set(&estimator, "name", value_text(name));
    map_set(&estimator, "method", value_printable(header->map.arena, method));
    map_set(&header->map, "estimator", estimator.value);
}

void header_set_cut(Header *header, const Response *response)
{
    if (!response->on_cut)
        return;
    Map estimator = map_from(header->map.arena, value_get(&header->map.value, "estimator"));
    map_set(&estimator, response->span == SPAN_X ? "held_v" : "held_u",
            value_number(response->held_cosine));
    map_set(&header->map, "estimator", estimator.value);
}

void header_cut(const Header *header, Span *span, double *held)
{
    const Value *const estimator = value_get(&header->map.value, "estimator");
    for (size_t axis = 0; axis < 2; axis++) {
        double cosine = NAN;
        if (field_number(estimator, axis ? "held_v" : "held_u", &cosine) == TB_OK &&
            fabs(cosine) < 1) {
            *span = axis ? SPAN_X : SPAN_Y;
            *held = cosine;
        }
    }
}

void header_add_history(Header *header, const char *command)
{
    const Value *const old = value_get(&header->map.value, "history");
    const size_t count = old ? old->via.array.size : 0;
    const Value history = value_list(header->map.arena, count + 1);
    Map entry = map_from(header->map.arena, NULL);
    map_set(&entry, "command", value_text(command));
    map_set(&entry, "version", value_text(TB_VERSION));
    for (size_t i = 0; i < history.via.array.size; i++)
        history.via.array.ptr[i] = i < count ? old->via.array.ptr[i] : entry.value;
    map_set(&header->map, "history", history);
}

size_t header_format_version(const Header *header, const Radar *radar)
{
    const Value *const map = &header->map.value;
    if (value_get(value_get(map, "design"), "sectors") || radar->noise.covariance ||
        value_get(map, "truth_noise"))
        return NEWEST_FORMAT;
    return radar_is_ideal(radar) && radar->code == CODE_TDM ? FIRST_FORMAT : SECOND_FORMAT;
}

Status header_expect(const Header *header, unsigned accepted)
{
    static const char *const descriptions[] = {"only a radar",     "samples",        "snapshots",
                                               "folded snapshots", "estimates",      "a table",
                                               "a spectrum",       "a look-up table"};
    static const char *const makers[] = {"tb-radar", "tb-synth", "tb-mfilter", "tb-fold",
                                         "tb-esprit"};
    const size_t held = header->content;
    if (accepted >> held & 1)
        return TB_OK;
    size_t needed = held;
    while (needed <= CONTENT_DOA && !(accepted >> needed & 1))
        needed++;
    if (needed <= CONTENT_DOA)
        return FAIL(TB_BAD_DATA, "input holds %s, but %s are needed: put \"%s\" before it",
                    descriptions[held], descriptions[needed],
                    phrase_list(makers + held + 1, needed - held, " | ").text);
    for (needed = CONTENT_DOA; needed > 0 && !(accepted >> needed & 1);)
        needed--;
    return FAIL(TB_BAD_DATA,
                "input holds %s, but this tool reads %s: leave it out, or put it right after %s%s",
                descriptions[held], descriptions[needed],
                needed == CONTENT_SAMPLES ? "tb-import or " : "",
                needed == CONTENT_RADAR ? "tb-radar or tb-design" : makers[needed]);
}

FieldOfView header_view(const Header *header)
{
    return header->has_design ? header->design.view : view_of(HEMISPHERE);
}
