#include <string.h>

#include "lib/bound/hybrid_crb.h"
#include "lib/score/direction_score.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/truth.h"
#include "protocol/text/rows.h"

struct State {
    Score score;
    const char *label;
    Response response;
    Bounding bounding;
    Buffer estimator;
    Arena kept;
    Radar first; /* without antennas until a stream has a radar */
    bool mixed;
    double *rows;
    size_t row_count, column_count;
};

static State parsed;

static const Option options[] = {
    {"per-target", NULL, "A row for each SNR and target, with a last column target.",
     .flag = &parsed.score.per_target},
    {"label", "TEXT", "The curve's name in tb-plot; by default the estimator's.",
     .text = &parsed.label},
    {0}};

static Status compare_radar(State *self, const Radar *radar)
{
    if (self->first.rx.count == 0) {
        self->first = radar_copy_channels(&self->kept, radar);
    } else if (!self->mixed && !radar_same_channels(&self->first, radar)) {
        WARN("streams from different radars or designs are scored as one, under the last header; "
             "score each on its own");
        self->mixed = true;
    }
    return arena_check(&self->kept);
}

/* Settle which angles are scored, and give the bounds the same ones. */
static void choose_angles(State *self, const Header *header)
{
    const Span of_radar = span_is_axis(self->response.span) ? self->response.span : SPAN_PLANE;
    self->bounding = (Bounding){.tolerance = header->radar.tolerance, .span = of_radar};
    if (header->has_folding) {
        self->bounding.span = virtual_span(&header->folding.array);
        self->bounding.tells_theta =
            self->bounding.span == SPAN_X && header->folding.array.map == MAP_SINES;
    }
    self->bounding.takes_attached = self->bounding.span == of_radar && !self->bounding.tells_theta;
    if (self->response.span != of_radar)
        return;
    if (hybrid_check(&self->response, self->bounding.tolerance) == TB_OK)
        self->bounding.response = &self->response;
    else
        WARN("the CRB is left empty, as %s", status_message());
}

static Status start(State *self, Header *header)
{
    const Value *const fields = value_get(&header->map.value, "estimator");
    Buffer name = {0};
    if (fields)
        json_print(fields, &name);
    if (self->estimator.size > 0 && strcmp(buffer_text(&name), buffer_text(&self->estimator)) != 0)
        WARN("streams from different estimators are scored as one; score each on its own");
    buffer_destroy(&self->estimator);
    self->estimator = name;
    self->response.span = SPAN_POINT;
    if (header->has_radar) {
        TRY(compare_radar(self, &header->radar));
        TRY(truth_response(header, &self->response));
    }
    choose_angles(self, header);
    return TB_OK;
}

static Status block(State *self, const Header *header, Block *block)
{
    Arena *const arena = block->map.arena;
    Truth truth;
    Angles bounds[LIMIT_TARGETS];
    TRY(truth_decode(block, &truth));
    TRY(crb_of_block(block, &truth, &self->bounding, bounds));
    /* Such a line reads every target as if it lay at phi = 0. */
    for (size_t k = 0; self->bounding.tells_theta && k < truth.count; k++)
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
    return score_add(arena, &self->score,
                     &(Trial){truth.snr_db, self->bounding.span, truth.count, sound, truth.angles,
                              bounds, found, block->error || sound < count});
}

static Status finish(State *self, Header *header)
{
    static const char *const columns[] = {SCORE_COLUMNS};
    TRY(score_rows(header->map.arena, &self->score, &self->rows, &self->row_count,
                   &self->column_count));
    header_set_columns(header, "columns", (Names){self->column_count, columns});
    header_set_content(header, CONTENT_TABLE);
    map_remove(&header->map, "cell_columns");
    if (self->label)
        map_set(&header->map, "label", value_printable(header->map.arena, self->label));
    return TB_OK;
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    (void)output;
    *done = block->index > 0;
    block_set_rows(block, self->rows, self->row_count, self->column_count);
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
               .block = block, .finish = finish, .produce = produce, STATE(parsed)}};
