#include "lib/estimate/esprit.h"

#include <string.h>

#include "lib/estimate/shift.h"
#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

static Status create_whitener(Arena *arena, Esprit *esprit)
{
    const size_t n = esprit->elements;
    Complex *const factor = COPY(arena, Complex, esprit->folding.noise, n * n);
    Complex *const inverse = ZEROS(arena, Complex, n * n);
    TRY(arena_check(arena));
    for (size_t i = 0; i < n; i++)
        inverse[i * n + i] = 1;
    cholesky(factor, n, 1e-8);
    cholesky_forward(factor, n, inverse, n);
    esprit->whitener = inverse;
    return TB_OK;
}

Status esprit_create(Arena *arena, EspritMethod method, const Folding *folding,
                     const Sector *sector, double phase_sign, Esprit *esprit)
{
    const Virtual *const array = &folding->array;
    const size_t elements = virtual_count(array);
    const bool grid = array->shape == VIRTUAL_URA;
    *esprit = (Esprit){
        .method = method,
        .folding = *folding,
        .sector = *sector,
        .elements = elements,
        .channels = elements * folding->receivers,
        .modes = {grid ? array->size[0] : elements, grid ? array->size[1] : 1, folding->receivers}};
    const Box box = virtual_box(array, sector);
    for (size_t axis = 0; axis < 2; axis++) {
        esprit->shifts[axis] = virtual_shifts(arena, array, axis);
        esprit->turns[axis] = phase_sign * array->spacing[axis];
        if (array->spacing[axis] > 0.5)
            esprit->centre[axis] = 0.5 * (box.low[axis] + box.high[axis]);
    }
    TRY(arena_check(arena));
    return folding->noise ? create_whitener(arena, esprit) : TB_OK;
}

Status esprit_expect(Esprit *esprit, size_t snapshots, size_t measured, size_t targets)
{
    const Folding *const folding = &esprit->folding;
    size_t by_array = LIMIT_TARGETS;
    for (size_t axis = 0; axis < 2; axis++)
        if (esprit->shifts[axis].count > 0)
            by_array = size_min(by_array, esprit->shifts[axis].count * folding->receivers);
    const size_t most = size_min(by_array, snapshots);
    esprit->targets = targets;
    if (targets == TARGETS_AUTO) {
        /* Overlapping subarrays repeat their noise, so they count for less than they number. */
        const size_t independent =
            folding->subarrays > 1 ? size_max(measured / 3, size_min(measured, esprit->channels))
                                   : measured;
        order_test_create(esprit->channels, independent, most, &esprit->order);
    } else if (targets > most) {
        return FAIL(TB_BAD_DATA,
                    "%zu targets were asked for, but %s with %zu receivers and %zu snapshots can "
                    "identify at most %zu: lower --targets, or %s",
                    targets, virtual_name(&folding->array).text, folding->receivers, snapshots,
                    most,
                    snapshots < by_array ? "use more pulses, tb-fold --smooth or tb-ml"
                                         : "use a larger virtual array or tb-ml");
    }
    return TB_OK;
}

/* data [snapshots, elements, receivers], with the same noise in every element and none shared. */
static Status whiten(Arena *scratch, const Esprit *esprit, const Snapshots *snapshots,
                     Complex *data)
{
    const size_t n = esprit->elements, receivers = esprit->folding.receivers;
    if (esprit->whitener) {
        Complex *const spare = ARRAY(scratch, Complex, n * n);
        TRY(arena_check(scratch));
        mode_product(view(esprit->whitener, n, n), snapshots->data, snapshots->count, receivers,
                     spare, data);
        return TB_OK;
    }
    for (size_t element = 0; element < n; element++) {
        const double scale = 1 / sqrt(esprit->folding.noise_power[element]);
        for (size_t q = 0; q < snapshots->count; q++) {
            const size_t first = (q * n + element) * receivers;
            for (size_t i = first; i < first + receivers; i++)
                data[i] = scale * snapshots->data[i];
        }
    }
    return TB_OK;
}

static Status count_targets(Arena *scratch, const Esprit *esprit, const Gram *gram, size_t *count)
{
    const Snapshots *const snapshots = gram->snapshots;
    Snapshots white = *snapshots;
    Gram white_gram = *gram;
    if (esprit->whitener || esprit->folding.noise_power) {
        Complex *const data = ARRAY(scratch, Complex, snapshots->count * snapshots->channels);
        TRY(arena_check(scratch));
        TRY(whiten(scratch, esprit, snapshots, data));
        white.data = data;
        TRY(gram_create(scratch, &white, &white_gram));
    }
    return order_of_targets(scratch, &esprit->order, &white_gram, count);
}

/* The leading `*rank` vectors of one mode of `outer` stacked tensors. */
static Status mode_subspace(Arena *scratch, const Esprit *esprit, const Complex *x, size_t outer,
                            size_t mode, size_t *rank, Complex *basis)
{
    const size_t n = esprit->modes[mode];
    size_t inner = 1;
    for (size_t before = 0; before < mode; before++)
        outer *= esprit->modes[before];
    for (size_t after = mode + 1; after < COUNT_OF(esprit->modes); after++)
        inner *= esprit->modes[after];
    Complex *const gram = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    kernels->gram(x, outer, n, inner, gram);
    return dominant_subspace(scratch, gram, n, ROUNDING_POWER, rank, basis);
}

/* The truncated HOSVD: project the subspace on the leading vectors of each mode of the data. */
static Status project_modes(Arena *scratch, const Esprit *esprit, const Snapshots *snapshots,
                            size_t count, Complex **basis)
{
    Complex *other = ARRAY(scratch, Complex, count * esprit->channels);
    size_t outer = count, inner = esprit->channels;
    for (size_t mode = 0; mode < 3; outer *= esprit->modes[mode++]) {
        const size_t n = esprit->modes[mode];
        inner /= n;
        if (n <= count)
            continue;
        size_t rank = count;
        Complex *const vectors = ARRAY(scratch, Complex, rank * n);
        Complex *const projector = ARRAY(scratch, Complex, n * n);
        TRY(arena_check(scratch));
        TRY(mode_subspace(scratch, esprit, snapshots->data, snapshots->count, mode, &rank,
                          vectors));
        /* The transpose of the projector, which is how the innermost mode needs it. */
        multiply(adjoint(view(vectors, rank, n)), vectors, n, projector);
        if (inner == 1)
            multiply(view(*basis, outer, n), projector, n, other);
        else
            mode_product(transposed(view(projector, n, n)), *basis, outer, inner, NULL, other);
        Complex *const result = other;
        other = *basis;
        *basis = result;
    }
    return TB_OK;
}

/* TEV: unmix the subspace into one tensor per target, and read each target's phase steps from the
 * leading vectors of its own tensor. */
static Status rank_one_steps(Arena *scratch, const Esprit *esprit, const Complex *basis,
                             size_t count, Pairing *pairing)
{
    const bool grid = esprit->folding.array.shape == VIRTUAL_URA;
    Complex *const slices = ARRAY(scratch, Complex, count * esprit->channels);
    Complex *const vector = ARRAY(scratch, Complex, esprit->elements);
    TRY(arena_check(scratch));
    multiply(view(pairing->vectors, count, count), basis, esprit->channels, slices);
    for (size_t k = 0; k < count; k++)
        for (size_t axis = 0; axis < 2; axis++) {
            const Shifts *const shifts = &esprit->shifts[axis];
            size_t rank = 1;
            if (grid || axis == 0)
                TRY(mode_subspace(scratch, esprit, slices + k * esprit->channels, 1, axis, &rank,
                                  vector));
            Complex step = grid ? inner_product(vector, vector + 1, esprit->modes[axis] - 1) : 0;
            for (size_t i = 0; !grid && i < shifts->count; i++)
                step += conj(vector[shifts->from[i]]) * vector[shifts->to[i]];
            pairing->steps[axis][k] = step;
        }
    return TB_OK;
}

static Estimate estimate_from_steps(const Esprit *esprit, const Pairing *pairing, size_t k)
{
    double mapped[2] = {0, 0};
    for (size_t axis = 0; axis < 2; axis++) {
        if (esprit->shifts[axis].count == 0)
            continue;
        const double turns = carg(pairing->steps[axis][k]) / (2 * PI);
        const double wraps = round(esprit->centre[axis] * esprit->turns[axis] - turns);
        mapped[axis] = (turns + wraps) / esprit->turns[axis];
    }
    const Virtual *const array = &esprit->folding.array;
    Estimate estimate = {virtual_unmap(array, &esprit->sector, (Direction){mapped[0], mapped[1]}),
                         pairing->doubtful ? FLAG_UNRESOLVED : 0,
                         {mapped[0], mapped[1]}};
    if (array->map == MAP_SINES && fabs(mapped[1]) > 1)
        estimate.flags |= FLAG_INVISIBLE;
    return estimate;
}

Status esprit_run(Arena *scratch, const Esprit *esprit, const Snapshots *snapshots,
                  Estimates *estimates)
{
    Gram gram;
    TRY(gram_create(scratch, snapshots, &gram));
    size_t wanted = esprit->targets;
    if (wanted == TARGETS_AUTO)
        TRY(count_targets(scratch, esprit, &gram, &wanted));
    estimates->count = 0;
    if (wanted == 0)
        return TB_OK;

    size_t count = wanted;
    Complex *basis = ARRAY(scratch, Complex, count * esprit->channels);
    TRY(arena_check(scratch));
    TRY(signal_subspace(scratch, &gram, &count, basis));
    if (esprit->method != ESPRIT_MATRIX)
        TRY(project_modes(scratch, esprit, snapshots, count, &basis));
    Pairing pairing;
    TRY(shift_pairing(scratch, esprit->shifts, basis, count, esprit->elements,
                      esprit->folding.receivers, &pairing));
    if (esprit->method == ESPRIT_TEV)
        TRY(rank_one_steps(scratch, esprit, basis, count, &pairing));
    pairing.doubtful |= count < wanted;
    for (size_t k = 0; k < count; k++)
        estimates->at[estimates->count++] = estimate_from_steps(esprit, &pairing, k);
    return TB_OK;
}
