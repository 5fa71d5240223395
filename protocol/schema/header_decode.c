#include "protocol/schema/header_decode.h"

#include "protocol/schema/design_fields.h"
#include "protocol/schema/fold_fields.h"
#include "protocol/schema/radar_fields.h"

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
    if (header->has_radar && version < header_format_version(header, &header->radar))
        return FAIL(TB_BAD_DATA, "older readers would misread this header, so \"tb\" must be %zu",
                    header_format_version(header, &header->radar));
    return decode_layout(arena, frame, header);
}

Status header_decode(Arena *arena, const Value *frame, Header *header)
{
    *header = (Header){.map = map_from(arena, frame)};
    const Status status = decode_fields(arena, &header->map.value, header);
    /* The checks that options share with headers would blame the command line. */
    return status_at(status == TB_BAD_USAGE ? TB_BAD_DATA : status, "header");
}
