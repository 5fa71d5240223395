#include <string.h>

#include "lib/bound/hybrid.h"
#include "lib/estimate/score.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/truth.h"
#include "protocol/text/rows.h"

static Score score;
static const char *label;
static Response response;
static Bounding bounding;
static Buffer estimator;
static Arena kept;
static Radar first; /* without antennas until a stream has a radar */
static bool mixed;
static double *rows;
static size_t row_count, column_count;

static const Option options[] = {
    {"per-target", NULL, "A row for each SNR and target, with a last column target.",
     .flag = &score.per_target},
    {"label", "TEXT", "The curve's name in tb-plot; by default the estimator's.", .text = &label},
    {0}};

static Status compare_radar(const Radar *radar)
{
    if (first.rx.count == 0) {
        first = radar_copy_channels(&kept, radar);
    } else if (!mixed && !radar_same_channels(&first, radar)) {
        WARN("streams from different radars or designs are scored as one, under the last header; "
             "score each on its own");
        mixed = true;
    }
    return arena_check(&kept);
}

/* Settle which angles are scored, and give the bounds the same ones. */
static void choose_angles(const Header *header)
{
    const Span of_radar = span_is_axis(response.span) ? response.span : SPAN_PLANE;
    bounding = (Bounding){.tolerance = header->radar.tolerance, .span = of_radar};
    if (header->has_folding) {
        bounding.span = virtual_span(&header->folding.array);
        bounding.tells_theta = bounding.span == SPAN_X && header->folding.array.map == MAP_SINES;
    }
    bounding.takes_attached = bounding.span == of_radar && !bounding.tells_theta;
    if (response.span != of_radar)
        return;
    if (hybrid_check(&response, bounding.tolerance) == TB_OK)
        bounding.response = &response;
    else
        WARN("the CRB is left empty, as %s", status_message());
}

static Status start(Header *header)
{
    const Value *const fields = value_get(&header->map.value, "estimator");
    Buffer name = {0};
    if (fields)
        json_print(fields, &name);
    if (estimator.size > 0 && strcmp(buffer_text(&name), buffer_text(&estimator)) != 0)
        WARN("streams from different estimators are scored as one; score each on its own");
    buffer_destroy(&estimator);
    estimator = name;
    response.span = SPAN_POINT;
    if (header->has_radar) {
        TRY(compare_radar(&header->radar));
        TRY(response_create(header->map.arena, &header->radar, &response));
    }
    choose_angles(header);
    return TB_OK;
}

static Status block(const Header *header, Block *block)
{
    Arena *const arena = block->map.arena;
    Truth truth;
    Angles bounds[LIMIT_TARGETS];
    TRY(truth_decode(block, &truth));
    TRY(crb_of_block(block, &truth, &bounding, bounds));
    /* Such a line reads every target as if it lay at phi = 0. */
    for (size_t k = 0; bounding.tells_theta && k < truth.count; k++)
        truth.angles[k] = (Angles){fabs(truth.angles[k].theta), 0};
    const size_t count = block->error ? 0 : block->data.shape[0], width = header->columns.count;
    const size_t u = names_find(&header->columns, "u"), v = names_find(&header->columns, "v");
    const double *const values = count ? tensor_doubles(arena, &block->data) : NULL;
    Direction *const found = ARRAY(arena, Direction, count);
    TRY(arena_check(arena));
    size_t sound = 0;
    for (size_t i = 0; i < count; i++)
        if (fabs(values[i * width + u]) + fabs(values[i * width + v]) < 1e9)
            found[sound++] = (Direction){values[i * width + u], values[i * width + v]};
    return score_add(arena, &score,
                     &(Trial){truth.snr_db, bounding.span, truth.count, sound, truth.angles, bounds,
                              found, block->error || sound < count});
}

static Status finish(Header *header)
{
    static const char *const columns[] = {SCORE_COLUMNS};
    TRY(score_rows(header->map.arena, &score, &rows, &row_count, &column_count));
    header_set_columns(header, "columns", (Names){column_count, columns});
    header_set_content(header, CONTENT_TABLE);
    map_remove(&header->map, "cell_columns");
    if (label)
        map_set(&header->map, "label", value_printable(header->map.arena, label));
    return TB_OK;
}

static Status produce(const Header *output, Block *block, bool *done)
{
    (void)output;
    *done = block->index > 0;
    block_set_rows(block, rows, row_count, column_count);
    return TB_OK;
}

const Tool tb_score = {
    .command =
        {"tb-score", "Score estimates against the truth",
         "Estimates are assigned to targets so that the squared distances in (u, v) are least. "
         "RMSE "
         "and bias are over the targets found; missed and surplus count the rest, and an empty "
         "block misses all. A block is resolved in an angle if every target is off by less than "
         "half the distance to its neighbour. The CRB is the root mean of each block's own bound, "
         "as tb-crb gives it. Estimates from a line are scored, and bounded, on the line's one "
         "angle. Shards merge by concatenation.",
         .reads = "doa with truth.",
         .writes = "table: snr_db, blocks, missed, rmse_theta_deg, rmse_phi_deg, crb_theta_deg, "
                   "crb_phi_deg, resolved_theta, resolved_phi, surplus, bad_blocks, right_count "
                   "(the share of blocks), bias_theta_deg, bias_phi_deg.",
         .example = "tb-radar --grid 4x4 | tb-synth --target 33,66 --snr 0:10:20 --blocks 200 |\n"
                    "  tb-mfilter | tb-ml --targets 1 | tb-score | tb-print",
         .options = {options}},
    .filter = {FILTER_REDUCE, READS(CONTENT_DOA), .sees_failures = true, .start = start,
               .block = block, .finish = finish, .produce = produce}};
