#include "protocol/schema/header.h"

#include <string.h>

#include "lib/base/version.h"
#include "protocol/schema/radar_fields.h"

size_t names_find(const Names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->at[i], name) == 0)
            return i;
    return NO_COLUMN;
}

static Status decode_names(Arena *arena, const Value *frame, const char *key, Names *names)
{
    const Value *const list = value_get(frame, key);
    if (!list)
        return TB_OK;
    bool sound = list->type == MSGPACK_OBJECT_ARRAY && list->via.array.size > 0 &&
                 list->via.array.size <= LIMIT_COLUMNS;
    const size_t count = sound ? list->via.array.size : 0;
    const char **const texts = ARRAY(arena, const char *, count);
    for (size_t i = 0; texts && sound && i < count; i++) {
        texts[i] = value_to_text(arena, &list->via.array.ptr[i]);
        sound = texts[i] != NULL;
    }
    TRY(arena_check(arena));
    *names = (Names){count, texts};
    return sound ? TB_OK
                 : FAIL(TB_BAD_DATA, "\"%s\" must be a list of 1 to %zu names", key, LIMIT_COLUMNS);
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

static Status decode_radar(Arena *arena, const Value *frame, Header *header)
{
    const Value *const radar = value_get(frame, "radar"), *design = value_get(frame, "design");
    const Value *const fold = value_get(frame, "fold");
    if (header->content == CONTENT_RADAR || content_is_signal(header->content) || design || fold)
        TRY(fields_required(frame, header->content == CONTENT_FOLDED ? "radar|fold" : "radar"));
    header->has_radar = radar != NULL;
    header->has_design = design != NULL;
    header->has_folding = fold != NULL;
    if (radar)
        TRY(status_at(radar_decode(arena, radar, &header->radar), "radar"));
    if (design)
        TRY(status_at(design_decode(arena, design, &header->radar, &header->design), "design"));
    if (fold)
        TRY(status_at(
            fold_decode(arena, fold, &header->radar, &header->folding, &header->fold_options),
            "fold"));
    return TB_OK;
}

static Status decode_layout(Arena *arena, const Value *frame, Header *header)
{
    static const char *const doa_columns[] = {DOA_COLUMNS};
    const Content content = header->content;
    TRY(decode_names(arena, frame, "columns", &header->columns));
    TRY(decode_names(arena, frame, "cell_columns", &header->cell_columns));
    if (content_is_rows(content))
        TRY(fields_required(frame, "columns"));
    for (size_t i = 0; content == CONTENT_DOA && i < COUNT_OF(doa_columns); i++)
        if (names_find(&header->columns, doa_columns[i]) == NO_COLUMN)
            return FAIL(TB_BAD_DATA, "estimates need a column \"%s\"", doa_columns[i]);
    if (content == CONTENT_LUT || (content == CONTENT_SPECTRUM && value_get(frame, "grid")))
        TRY(status_at(grid_decode(arena, value_get(frame, "grid"), header->grid), "grid"));
    const Value *const covariance = value_get(frame, "covariance");
    header->covariance = covariance != NULL;
    return field_count(covariance, "snapshots", (size_t)1 << 50, &header->measured);
}

static Status decode_fields(Arena *arena, const Value *frame, Header *header)
{
    size_t version = 0;
    int content = 0;
    TRY(fields_required(frame, "tb|content"));
    TRY(field_count(frame, "tb", SIZE_MAX, &version));
    if (version < FIRST_FORMAT || version > NEWEST_FORMAT)
        return FAIL(TB_BAD_DATA,
                    "format version %zu is not known, only up to %d: upgrade tensorbeam", version,
                    NEWEST_FORMAT);
    TRY(field_choice(frame, "content", CONTENT_NAMES, &content));
    const Value *const history = value_get(frame, "history");
    if (history && history->type != MSGPACK_OBJECT_ARRAY)
        return FAIL(TB_BAD_DATA, "\"history\" must be a list");
    header->content = (Content)content;
    TRY(decode_radar(arena, frame, header));
    if (header->has_radar && version < radar_format_version(&header->radar))
        return FAIL(TB_BAD_DATA, "older readers would misread this radar, so \"tb\" must be %zu",
                    radar_format_version(&header->radar));
    return decode_layout(arena, frame, header);
}

Status header_decode(Arena *arena, const Value *frame, Header *header)
{
    *header = (Header){.map = map_from(arena, frame)};
    const Status status = decode_fields(arena, &header->map.value, header);
    /* The checks that options share with headers would blame the command line. */
    return status_at(status == TB_BAD_USAGE ? TB_BAD_DATA : status, "header");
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

Sector header_sector(const Header *header)
{
    return header->has_design ? header->design.sector : HEMISPHERE;
}
