#include "lib/estimate/esprit/lookup_table.h"

#include "lib/base/threads.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/direction_grid.h"
#include "lib/radar/response.h"

enum { NODES_PER_BEAM = 32, FEWEST_NODES = 33, MOST_NODES = 257 };

typedef struct {
    const Lut *lut;
    const Fold *fold;
    Response response;
    Esprit esprit;
    double *bias;
} Builder;

static double node_at(const Lut *lut, size_t axis, size_t index)
{
    return lut->box.low[axis] +
           (lut->box.high[axis] - lut->box.low[axis]) * grid_fraction(index, lut->size[axis]);
}

/* A virtual line on a planar array tells one cosine, but its bias depends on both. The table is
 * taken on the line through the middle of the nearest sector. */
static Direction node_direction(const Builder *builder, size_t i, size_t j)
{
    const Lut *const lut = builder->lut;
    const Direction node = {node_at(lut, 0, i), node_at(lut, 1, j)};
    if (lut->array.shape != VIRTUAL_ULA)
        return node;
    if (lut->array.map == MAP_SINES) {
        const double phi =
            0.5 * (lut->view.sectors[0].phi[0] + lut->view.sectors[0].phi[1]) * DEGREE;
        return (Direction){node.u * cos(phi), node.u * sin(phi)};
    }
    /* A line with heights or patterns is designed for its own plane. */
    if (span_is_axis(builder->response.span) && !response_is_shift_invariant(&builder->response))
        return node;
    const Box box = lut->view.boxes[view_nearest(&lut->view, virtual_span(&lut->array), node)];
    return (Direction){lut->size[0] > 1 ? node.u : box_middle(&box, 0),
                       lut->size[1] > 1 ? node.v : box_middle(&box, 1)};
}

/* What the virtual array would read at a node if it were ideal. */
static Direction ideal_reading(const Lut *lut, Direction node)
{
    return lut->array.shape == VIRTUAL_ULA ? node : virtual_map(&lut->array, node);
}

static Status build_node(const Builder *builder, size_t i, size_t j, Arena *scratch)
{
    const Lut *const lut = builder->lut;
    const size_t copies = fold_copies(builder->fold), channels = builder->esprit.channels;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(&builder->response));
    Complex *const f = ARRAY(scratch, Complex, builder->response.channels);
    Complex *const folded = ARRAY(scratch, Complex, 2 * channels * copies);
    TRY(arena_check(scratch));
    response_vector(&builder->response, node_direction(builder, i, j), work, f);
    if (!(energy(f, builder->response.channels) > 0))
        return TB_OK; /* in a null of all patterns there is no estimate to correct */
    TRY(fold_run(scratch, builder->fold, f, 1, folded));
    Complex *const rows = folded + channels * copies;
    for (size_t c = 0; c < channels * copies; c++)
        rows[c % copies * channels + c / copies] = folded[c];
    const Snapshots snapshots = {copies, channels, rows, 0};
    Gram gram;
    Estimates found;
    TRY(gram_create(scratch, &snapshots, &gram));
    TRY(esprit_run(scratch, &builder->esprit, &gram, 1, &found, NULL));
    const Direction ideal = ideal_reading(lut, (Direction){node_at(lut, 0, i), node_at(lut, 1, j)});
    const double exact[2] = {ideal.u, ideal.v};
    for (size_t axis = 0; axis < 2; axis++)
        builder->bias[2 * (i * lut->size[1] + j) + axis] =
            remainder(found.at[0].details[axis] - exact[axis], 1 / lut->array.spacing[axis]);
    return TB_OK;
}

static Status build_row(void *context, size_t i, Arena *scratch)
{
    const Builder *const builder = context;
    for (size_t j = 0; j < builder->lut->size[1]; j++) {
        TRY(build_node(builder, i, j, scratch));
        arena_reset(scratch);
    }
    return TB_OK;
}

Status lut_build(Arena *arena, const Radar *radar, const Design *design, const Fold *fold,
                 EspritMethod method, Lut *lut)
{
    Builder builder = {.lut = lut, .fold = fold};
    TRY(response_create(arena, radar, &builder.response));
    TRY(esprit_create(arena, method, &fold->result, &design->view, radar->phase_sign,
                      &builder.esprit));
    const Virtual *const array = &fold->result.array;
    const bool line = array->shape == VIRTUAL_ULA;
    const Box box =
        line && array->map == MAP_SINES ? virtual_box(array, &design->view, 0) : design->view.box;
    *lut = (Lut){.array = *array, .view = design->view, .size = {1, 1}};
    for (size_t axis = 0; axis < 2; axis++) {
        if (array->size[axis] == 1)
            continue;
        /* Noisy estimates of targets near the edge fall outside the sector. */
        const double beam = builder.response.beamwidth[axis], margin = fmin(0.3 * beam, 0.1);
        lut->box.low[axis] = box.low[axis] - margin;
        lut->box.high[axis] = box.high[axis] + margin;
        const double finest =
            response_finest_beam(&builder.response, axis, view_widest_theta(&design->view));
        lut->size[axis] = size_min(grid_count(lut->box.high[axis] - lut->box.low[axis],
                                              finest / NODES_PER_BEAM, FEWEST_NODES),
                                   MOST_NODES);
    }
    lut->bias = builder.bias = ZEROS(arena, double, 2 * lut->size[0] * lut->size[1]);
    TRY(arena_check(arena));
    return parallel_for(lut->size[0], build_row, &builder);
}

Status lut_check(const Lut *lut)
{
    for (size_t axis = 0; axis < 2; axis++) {
        const double width = lut->box.high[axis] - lut->box.low[axis];
        const bool sound = lut->array.size[axis] == 1
                               ? lut->size[axis] == 1
                               : lut->size[axis] >= 4 && width > 1e-12 && width < 8;
        if (!sound)
            return FAIL(TB_BAD_DATA, "the table's grid does not suit its virtual array");
    }
    for (size_t i = 0; i < 2 * lut->size[0] * lut->size[1]; i++)
        if (!isfinite(lut->bias[i]))
            return FAIL(TB_BAD_DATA, "the table holds NaN or Inf");
    return TB_OK;
}

/* The cubic through four nodes: which come first, their weights, and those of the derivative. */
typedef struct {
    size_t first, count;
    double value[4], slope[4];
} Stencil;

static Stencil stencil_at(const Lut *lut, size_t axis, double x)
{
    if (lut->size[axis] == 1)
        return (Stencil){0, 1, {1}, {0}};
    const double last = (double)(lut->size[axis] - 1);
    const double rate = last / (lut->box.high[axis] - lut->box.low[axis]);
    const double position = (x - lut->box.low[axis]) * rate;
    const size_t first = (size_t)clamp(position - 1, 0, last - 3);
    const double a = position - (double)first, b = a - 1, c = a - 2, d = a - 3;
    return (Stencil){first,
                     4,
                     {-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6},
                     {-rate * (b * c + b * d + c * d) / 6, rate * (a * c + a * d + c * d) / 2,
                      -rate * (a * b + a * d + b * d) / 2, rate * (a * b + a * c + b * c) / 6}};
}

/* The noise-free reading at x and its Jacobian: reading[axis] = {value, by u, by v}. */
static void read_table(const Lut *lut, const double x[2], double reading[2][3])
{
    const Direction ideal = ideal_reading(lut, (Direction){x[0], x[1]});
    const bool sines = lut->array.map == MAP_SINES && lut->array.shape != VIRTUAL_ULA;
    const double r = fmax(ideal.u, 1e-9);
    reading[0][0] = ideal.u;
    reading[0][1] = sines ? x[0] / r : 1;
    reading[0][2] = sines ? x[1] / r : 0;
    reading[1][0] = ideal.v;
    reading[1][1] = sines ? -x[0] * x[1] / (r * r * r) : 0;
    reading[1][2] = sines ? x[0] * x[0] / (r * r * r) : 1;
    const Stencil s = stencil_at(lut, 0, x[0]), t = stencil_at(lut, 1, x[1]);
    for (size_t i = 0; i < s.count; i++)
        for (size_t axis = 0; axis < 2; axis++) {
            const double *const row = lut->bias + 2 * ((s.first + i) * lut->size[1] + t.first);
            double value = 0, slope = 0;
            for (size_t j = 0; j < t.count; j++) {
                value += t.value[j] * row[2 * j + axis];
                slope += t.slope[j] * row[2 * j + axis];
            }
            reading[axis][0] += s.value[i] * value;
            reading[axis][1] += s.slope[i] * value;
            reading[axis][2] += s.value[i] * slope;
        }
}

/* Newton's method inside the box. Beyond the sector the map may fold over; a solution on such a
 * fold, where the Jacobian has lost the sign that the ideal map has, is refused. */
static bool invert_from(const Lut *lut, Direction mapped, Direction start, Direction *found)
{
    const Box *const box = &lut->box;
    const double side = lut->array.map == MAP_SINES && lut->array.shape != VIRTUAL_ULA
                            ? copysign(1, box->low[0] + box->high[0])
                            : 1;
    double x[2] = {start.u, start.v};
    for (int iteration = 0; iteration < 20; iteration++) {
        double f[2][3];
        for (size_t axis = 0; axis < 2; axis++)
            x[axis] = clamp(x[axis], box->low[axis], box->high[axis]);
        read_table(lut, x, f);
        const double miss[2] = {mapped.u - f[0][0], mapped.v - f[1][0]};
        const double determinant = f[0][1] * f[1][2] - f[0][2] * f[1][1];
        if (!(side * determinant > 1e-2))
            return false;
        const double step[2] = {(f[1][2] * miss[0] - f[0][2] * miss[1]) / determinant,
                                (f[0][1] * miss[1] - f[1][1] * miss[0]) / determinant};
        x[0] += step[0];
        x[1] += step[1];
        if (fabs(step[0]) + fabs(step[1]) < 1e-7) {
            *found = (Direction){x[0], x[1]};
            return true;
        }
    }
    return false;
}

/* The design holds nothing down between its sectors, so the table counts only near them: as far out
 * as its own margin. */
static bool is_near_sectors(const Lut *lut, Direction direction)
{
    if (lut->view.count < 2)
        return true;
    const Span span = virtual_span(&lut->array);
    const size_t axis = span == SPAN_Y;
    return view_distance(&lut->view, span, direction) <=
           lut->view.box.low[axis] - lut->box.low[axis];
}

bool lut_correct(const Lut *lut, Direction mapped, Direction *direction)
{
    if (!isfinite(mapped.u + mapped.v + direction->u + direction->v))
        return false;
    const Span span = virtual_span(&lut->array);
    const Box *const box =
        lut->view.count < 2 ? &lut->box : &lut->view.boxes[view_nearest(&lut->view, span, mapped)];
    const Direction starts[] = {*direction, {box_middle(box, 0), box_middle(box, 1)}};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        Direction found;
        if (!invert_from(lut, span_project(span, mapped), starts[i], &found) ||
            !is_near_sectors(lut, found))
            continue;
        /* What a line does not tell stays as it is. */
        *direction = (Direction){span == SPAN_Y ? direction->u : found.u,
                                 span == SPAN_X ? direction->v : found.v};
        return true;
    }
    return false;
}
