#include "lib/estimate/esprit.h"

#include "lib/estimate/shift.h"
#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

enum { RECEIVER_MODE = 2 };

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
    return arena_check(arena);
}

size_t esprit_most(const Esprit *esprit, size_t snapshots)
{
    size_t most = size_min(snapshots, LIMIT_TARGETS);
    for (size_t axis = 0; axis < 2; axis++)
        if (esprit->shifts[axis].count > 0)
            most = size_min(most, esprit->shifts[axis].count * esprit->folding.receivers);
    return most;
}

Status esprit_check_targets(const Esprit *esprit, size_t snapshots, size_t targets)
{
    const Folding *const folding = &esprit->folding;
    const size_t most = esprit_most(esprit, snapshots);
    if (targets <= most)
        return TB_OK;
    return FAIL(TB_BAD_DATA,
                "%zu targets were asked for, but %s with %zu receivers and %zu snapshots can "
                "identify at most %zu: lower --targets, or %s",
                targets, virtual_name(&folding->array).text, folding->receivers, snapshots, most,
                most < esprit_most(esprit, SIZE_MAX) ? "use more pulses, tb-fold --smooth or tb-ml"
                                                     : "use a larger virtual array or tb-ml");
}

/* The leading vectors of the middle axis of x [outer, n, inner], where n is the longer side. */
static Status long_mode_subspace(Arena *scratch, const Complex *x, size_t outer, size_t n,
                                 size_t inner, size_t *rank, Complex *basis, double *held)
{
    Complex *const fibres = ARRAY(scratch, Complex, outer * inner * n);
    TRY(arena_check(scratch));
    for (size_t o = 0; o < outer; o++)
        matrix_copy(transposed(view(x + o * n * inner, n, inner)), fibres + o * inner * n);
    const Snapshots unfolded = {outer * inner, n, fibres, 0};
    Gram gram;
    TRY(gram_create(scratch, &unfolded, &gram));
    return signal_subspace_held(scratch, &gram, rank, basis, held);
}

/* The leading `*rank` vectors of one mode of `outer` stacked tensors, and unless `held` is NULL the
 * energy in them. */
static Status mode_subspace(Arena *scratch, const Esprit *esprit, const Complex *x, size_t outer,
                            size_t mode, size_t *rank, Complex *basis, double *held)
{
    const size_t n = esprit->modes[mode];
    size_t inner = 1;
    for (size_t before = 0; before < mode; before++)
        outer *= esprit->modes[before];
    for (size_t after = mode + 1; after < COUNT_OF(esprit->modes); after++)
        inner *= esprit->modes[after];
    if (n > LARGEST_DOMINANT && n > outer * inner)
        return long_mode_subspace(scratch, x, outer, n, inner, rank, basis, held);
    Complex *const gram = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    kernels->gram(x, outer, n, inner, gram);
    TRY(dominant_subspace(scratch, gram, n, ROUNDING_POWER, rank, basis));
    return held ? energy_within(scratch, gram, view(basis, *rank, n), held) : TB_OK;
}

/* out = x [outer, n, inner] with its middle axis projected on the rows of `vectors`. */
static Status project_mode(Arena *scratch, View vectors, const Complex *x, size_t outer,
                           size_t inner, Complex *out)
{
    const size_t n = vectors.columns, rank = vectors.rows;
    if (n > LARGEST_DOMINANT) {
        Complex *const shares = ARRAY(scratch, Complex, outer * rank * inner);
        Complex *const spare = ARRAY(scratch, Complex, rank * n);
        TRY(arena_check(scratch));
        mode_product(conjugated(vectors), x, outer, inner, spare, shares);
        mode_product(transposed(vectors), shares, outer, inner, spare, out);
        return TB_OK;
    }
    /* The transpose of the projector, which is how the innermost mode needs it. */
    Complex *const projector = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    multiply(adjoint(vectors), vectors.data, n, projector);
    if (inner == 1)
        multiply(view(x, outer, n), projector, n, out);
    else
        mode_product(transposed(view(projector, n, n)), x, outer, inner, NULL, out);
    return TB_OK;
}

/* The truncated HOSVD: project the subspace on the leading vectors of each mode of the data. */
static Status project_modes(Arena *scratch, const Esprit *esprit, const Snapshots *snapshots,
                            size_t count, Complex **basis, double *in_receivers)
{
    Complex *other = ARRAY(scratch, Complex, count * esprit->channels);
    size_t outer = count, inner = esprit->channels;
    for (size_t mode = 0; mode < COUNT_OF(esprit->modes); outer *= esprit->modes[mode++]) {
        const size_t n = esprit->modes[mode];
        inner /= n;
        if (n <= count)
            continue;
        size_t rank = count;
        Complex *const vectors = ARRAY(scratch, Complex, rank * n);
        TRY(arena_check(scratch));
        TRY(mode_subspace(scratch, esprit, snapshots->data, snapshots->count, mode, &rank, vectors,
                          mode == RECEIVER_MODE ? in_receivers : NULL));
        TRY(project_mode(scratch, view(vectors, rank, n), *basis, outer, inner, other));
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
                                  vector, NULL));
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

static void read_pairing(const Esprit *esprit, const Pairing *pairing, size_t count,
                         Estimates *estimates)
{
    estimates->count = count;
    for (size_t k = 0; k < count; k++)
        estimates->at[k] = estimate_from_steps(esprit, pairing, k);
}

Status esprit_of_subspace(Arena *scratch, const Esprit *esprit, const Complex *basis, size_t count,
                          Estimates *estimates)
{
    Pairing pairing;
    TRY(shift_pairing(scratch, esprit->shifts, basis, count, esprit->elements,
                      esprit->folding.receivers, &pairing));
    read_pairing(esprit, &pairing, count, estimates);
    return TB_OK;
}

Status esprit_run(Arena *scratch, const Esprit *esprit, const Gram *gram, size_t wanted,
                  Estimates *estimates, Held *held)
{
    size_t count = wanted;
    Complex *basis = ARRAY(scratch, Complex, count * esprit->channels);
    TRY(arena_check(scratch));
    TRY(signal_subspace_held(scratch, gram, &count, basis, held ? &held->channels : NULL));
    const Snapshots *const snapshots = gram->snapshots;
    if (held)
        held->receivers = 0;
    if (esprit->method != ESPRIT_MATRIX) {
        TRY(project_modes(scratch, esprit, snapshots, count, &basis,
                          held ? &held->receivers : NULL));
    } else if (held && esprit->folding.receivers > count) {
        size_t rank = count;
        Complex *const vectors = ARRAY(scratch, Complex, rank * esprit->folding.receivers);
        TRY(arena_check(scratch));
        TRY(mode_subspace(scratch, esprit, snapshots->data, snapshots->count, RECEIVER_MODE, &rank,
                          vectors, &held->receivers));
    }
    Pairing pairing;
    TRY(shift_pairing(scratch, esprit->shifts, basis, count, esprit->elements,
                      esprit->folding.receivers, &pairing));
    if (esprit->method == ESPRIT_TEV)
        TRY(rank_one_steps(scratch, esprit, basis, count, &pairing));
    pairing.doubtful |= count < wanted;
    read_pairing(esprit, &pairing, count, estimates);
    return TB_OK;
}
