#include "lib/estimate/esprit/esprit.h"

#include "lib/estimate/esprit/shift_invariance.h"
#include "lib/linalg/matrix.h"

enum { RECEIVER_MODE = 2 };

Status esprit_create(Arena *arena, EspritMethod method, const Folding *folding,
                     const FieldOfView *view, double phase_sign, Esprit *esprit)
{
    const Virtual *const array = &folding->array;
    const size_t elements = virtual_count(array);
    const bool grid = array->shape == VIRTUAL_URA;
    *esprit = (Esprit){
        .method = method,
        .folding = *folding,
        .view = *view,
        .elements = elements,
        .channels = elements * folding->receivers,
        .modes = {grid ? array->size[0] : elements, grid ? array->size[1] : 1, folding->receivers}};
    for (size_t axis = 0; axis < 2; axis++) {
        Virtual line = *array;
        if (grid)
            line.size[1 - axis] = 1;
        esprit->shifts[axis] = virtual_shifts(arena, &line, axis);
        esprit->turns[axis] = phase_sign * array->spacing[axis];
        for (size_t i = 0; array->spacing[axis] > 0.5 && i < view->count; i++) {
            const Box box = virtual_box(array, view, i);
            esprit->centres[i][axis] = box_middle(&box, axis);
        }
    }
    return arena_check(arena);
}

static size_t mode_of(const Esprit *esprit, size_t axis)
{
    return esprit->folding.array.shape == VIRTUAL_URA ? axis : 0;
}

size_t esprit_most(const Esprit *esprit, size_t snapshots)
{
    size_t most = size_min(snapshots, LIMIT_TARGETS);
    for (size_t axis = 0; axis < 2; axis++) {
        const size_t fibres = esprit->channels / esprit->modes[mode_of(esprit, axis)];
        if (esprit->shifts[axis].count > 0)
            most = size_min(most, esprit->shifts[axis].count * fibres);
    }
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

static Status pair(Arena *scratch, const Esprit *esprit, const Tucker *basis, Pairing *pairing)
{
    Fibres fibres[2];
    TRY(tucker_expand(scratch, basis, 0, &fibres[0]));
    fibres[1] = fibres[0];
    if (mode_of(esprit, 1) == 1)
        TRY(tucker_expand(scratch, basis, 1, &fibres[1]));
    return shift_pairing(scratch, esprit->shifts, fibres, basis->count, pairing);
}

/* TEV: unmix the subspace into one tensor per target, and read each target's phase steps from the
 * leading vectors of its own tensor. */
static Status rank_one_steps(Arena *scratch, const Esprit *esprit, const Tucker *basis,
                             Pairing *pairing)
{
    const size_t count = basis->count, size = basis->size[0] * basis->size[1] * basis->size[2];
    Complex *const slices = ARRAY(scratch, Complex, count * size);
    Complex *const vector = ARRAY(scratch, Complex, esprit->elements);
    TRY(arena_check(scratch));
    multiply(view(pairing->vectors, count, count), basis->core, size, slices);
    Tucker own = *basis;
    own.count = 1;
    for (size_t k = 0; k < count; k++) {
        own.core = slices + k * size;
        for (size_t axis = 0; axis < 2; axis++) {
            const Shifts *const shifts = &esprit->shifts[axis];
            if (mode_of(esprit, axis) == axis)
                TRY(tucker_leading(scratch, &own, axis, vector));
            Complex step = 0;
            for (size_t i = 0; i < shifts->count; i++)
                step += conj(vector[shifts->from[i]]) * vector[shifts->to[i]];
            pairing->steps[axis][k] = step;
        }
    }
    return TB_OK;
}

/* Target k's (mu, nu), with its phases unwrapped around one of the sectors. */
static Direction unwrap_steps(const Esprit *esprit, const Pairing *pairing, size_t k, size_t sector)
{
    double mapped[2] = {0, 0};
    for (size_t axis = 0; axis < 2; axis++) {
        if (esprit->shifts[axis].count == 0)
            continue;
        const double turns = carg(pairing->steps[axis][k]) / (2 * PI);
        const double wraps = round(esprit->centres[sector][axis] * esprit->turns[axis] - turns);
        mapped[axis] = (turns + wraps) / esprit->turns[axis];
    }
    return (Direction){mapped[0], mapped[1]};
}

static Estimate estimate_from_steps(const Esprit *esprit, const Pairing *pairing, size_t k)
{
    const Virtual *const array = &esprit->folding.array;
    Direction mapped = unwrap_steps(esprit, pairing, k, 0);
    for (size_t sector = 1; sector < esprit->view.count; sector++) {
        const Direction other = unwrap_steps(esprit, pairing, k, sector);
        if (view_distance(&esprit->view, virtual_span(array), other) <
            view_distance(&esprit->view, virtual_span(array), mapped))
            mapped = other;
    }
    Estimate estimate = {virtual_unmap(array, &esprit->view, mapped),
                         pairing->doubtful ? FLAG_UNRESOLVED : 0,
                         {mapped.u, mapped.v}};
    if (array->map == MAP_SINES && fabs(mapped.v) > 1)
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
    const Tucker whole = tucker_of(basis, count, esprit->modes);
    Pairing pairing;
    TRY(pair(scratch, esprit, &whole, &pairing));
    read_pairing(esprit, &pairing, count, estimates);
    return TB_OK;
}

Status esprit_run(Arena *scratch, const Esprit *esprit, const Gram *gram, size_t wanted,
                  Estimates *estimates, Held *held)
{
    size_t count = wanted;
    Complex *const vectors = ARRAY(scratch, Complex, count * esprit->channels);
    TRY(arena_check(scratch));
    TRY(signal_subspace_held(scratch, gram, &count, vectors, held ? &held->channels : NULL));
    const Tucker data = tucker_of(gram->snapshots->data, gram->snapshots->count, esprit->modes);
    Tucker basis = tucker_of(vectors, count, esprit->modes);
    if (held)
        held->receivers = 0;
    if (esprit->method != ESPRIT_MATRIX) {
        for (size_t mode = 0; mode < MODES; mode++)
            if (esprit->modes[mode] > count)
                TRY(tucker_truncate(scratch, &basis, mode, &data,
                                    held && mode == RECEIVER_MODE ? &held->receivers : NULL));
    } else if (held && esprit->folding.receivers > count) {
        size_t rank = count;
        Complex *const leading = ARRAY(scratch, Complex, rank * esprit->folding.receivers);
        TRY(arena_check(scratch));
        TRY(fibres_subspace(scratch, tucker_fibres(&data, RECEIVER_MODE), &rank, leading,
                            &held->receivers));
    }
    Pairing pairing;
    TRY(pair(scratch, esprit, &basis, &pairing));
    if (esprit->method == ESPRIT_TEV)
        TRY(rank_one_steps(scratch, esprit, &basis, &pairing));
    pairing.doubtful |= count < wanted;
    read_pairing(esprit, &pairing, count, estimates);
    return TB_OK;
}
