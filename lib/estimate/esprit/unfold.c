#include "lib/estimate/esprit/unfold.h"

#include <string.h>

#include "lib/linalg/lapack.h"

/* Combinations of the elements with less than this share of the strongest one's noise hold mostly
 * rounding. A receive design for a narrow sector has many. */
#define FAINTEST_NOISE 1e-6

static Status find_whole(const Radar *radar, const Design *design, Unfolding *unfolding)
{
    const Folding *const folding = &unfolding->folding;
    Virtual *const array = &unfolding->array;
    if (design)
        *array = design->array;
    else if (folding->whole_size[0])
        memcpy(array->size, folding->whole_size, sizeof array->size);
    else
        unfolding->overlapping = folding->subarrays > 1;
    unfolding->elements = virtual_count(array);
    if (unfolding->overlapping)
        return TB_OK;
    if (design)
        unfolding->receivers = design->side == SIDE_TRANSMIT ? radar->rx.count : 1;
    const bool both_ways = folding->forward_backward;
    unfolding->copies = folding->subarrays * (both_ways ? 2 * unfolding->receivers : 1);
    const size_t *const part = folding->array.size, *const size = array->size;
    const bool arms = array->shape == VIRTUAL_L || array->shape == VIRTUAL_CROSS;
    if (array->shape != folding->array.shape || size[0] < part[0] || size[1] < part[1] ||
        (size[0] - part[0] + 1) * (size[1] - part[1] + 1) != folding->subarrays ||
        (arms && folding->subarrays > 1) ||
        folding->receivers != (both_ways ? 1 : unfolding->receivers))
        return FAIL(TB_BAD_DATA, "the header's fold does not fit its design: run tb-fold again");
    return TB_OK;
}

/* Keep those combinations of the elements that hold noise [elements, elements], each with 1. */
static Status create_whitener(Arena *arena, const Complex *noise, Unfolding *unfolding)
{
    Response *const response = &unfolding->response;
    const size_t n = unfolding->elements, antennas = response->tx.count;
    double *const powers = ARRAY(arena, double, n);
    Complex *const rows = ARRAY(arena, Complex, n * n);
    Complex *const columns = ARRAY(arena, Complex, n * n);
    Complex *const weights = ARRAY(arena, Complex, antennas * n);
    TRY(arena_check(arena));
    TRY(lapack_hermitian_eigen(arena, noise, n, powers, rows));
    size_t rank = 0;
    for (; rank < n && powers[rank] > FAINTEST_NOISE * fabs(powers[0]); rank++)
        for (size_t i = rank * n; i < (rank + 1) * n; i++)
            rows[i] = conj(rows[i]) / sqrt(powers[rank]);
    if (rank == 0)
        return FAIL(TB_BAD_DATA, "the header's noise covariance has no power: run tb-fold again");
    matrix_copy(transposed(view(rows, rank, n)), columns);
    if (response->conjugate_weights) {
        multiply(view(response->conjugate_weights, antennas, n), columns, rank, weights);
        response->conjugate_weights = weights;
    } else {
        response->conjugate_weights = columns;
    }
    response->waveforms = response->channels = rank;
    unfolding->whitener = rows;
    unfolding->boost = powers[0] / powers[rank - 1];
    return TB_OK;
}

/* Whiten elements that are weights [channels, elements] of channels with the noise I (x) R. */
static Status whiten_combinations(Arena *arena, const Radar *radar, const Complex *weights,
                                  Unfolding *unfolding)
{
    Whitener whitener;
    const Complex *noise;
    TRY(whitener_create(arena, radar->noise.covariance, radar->rx.count, &whitener));
    TRY(mixed_noise(arena, &whitener, radar->tx.count, unfolding->elements, &weights, &noise));
    return create_whitener(arena, noise, unfolding);
}

static Status describe_design(Arena *arena, const Radar *radar, const Design *design,
                              Unfolding *unfolding)
{
    const bool transmits = design->side == SIDE_TRANSMIT;
    Response *const response = &unfolding->response;
    TRY(response_of_side(arena, radar, !transmits, response));
    const Antennas real = response->tx;
    const size_t n = unfolding->elements;
    if (n > LIMIT_DESIGN_ELEMENTS)
        return FAIL(TB_BAD_DATA, "a design of %zu virtual elements exceeds the limit of %zu", n,
                    LIMIT_DESIGN_ELEMENTS);
    Complex *const weights = ARRAY(arena, Complex, real.count * n);
    TRY(arena_check(arena));
    matrix_copy(conjugated(view(design->weights, real.count, n)), weights);
    response->waveforms = response->channels = n;
    response->conjugate_weights = weights;
    if (transmits)
        return TB_OK;
    return whiten_combinations(arena, radar, weights, unfolding);
}

/* *weights [channels, elements] make each element of a co-array the mean of its channels, times
 * scales [elements] unless those are NULL. */
static Status averaging_weights(Arena *arena, const Radar *radar, const Unfolding *unfolding,
                                const double *scales, const Complex **weights)
{
    const size_t *const element_of = unfolding->folding.element_of;
    const size_t channels = radar->tx.count * radar->rx.count, n = unfolding->elements;
    bool fits = n <= channels;
    for (size_t c = 0; c < channels; c++)
        fits &= element_of[c] == NOT_USED || element_of[c] < n;
    if (!fits)
        return FAIL(TB_BAD_DATA, "the header's fold does not fit its radar: run tb-fold again");
    double *const members = ZEROS(arena, double, n);
    Complex *const means = ZEROS(arena, Complex, channels * n);
    TRY(arena_check(arena));
    for (size_t c = 0; c < channels; c++)
        if (element_of[c] != NOT_USED)
            members[element_of[c]]++;
    for (size_t c = 0; c < channels; c++) {
        const size_t i = element_of[c];
        if (i != NOT_USED)
            means[c * n + i] = (scales ? scales[i] : 1) / members[i];
    }
    *weights = means;
    return TB_OK;
}

/* Put the real antennas behind the co-array's response. */
static Status add_antennas(Arena *arena, const Radar *radar, Unfolding *unfolding)
{
    Response real;
    TRY(averaging_weights(arena, radar, unfolding, NULL, &unfolding->response.conjugate_weights));
    TRY(response_of_side(arena, radar, true, &real));
    unfolding->response.tx = real.tx;
    return TB_OK;
}

Status unfolding_mixing(Arena *arena, const Radar *radar, const Unfolding *unfolding,
                        const Complex **mixing)
{
    *mixing = unfolding->response.conjugate_weights;
    if (!unfolding->folding.element_of)
        return TB_OK;
    return averaging_weights(arena, radar, unfolding, unfolding->response.scales, mixing);
}

static Status describe_coarray(Arena *arena, const Radar *radar, Unfolding *unfolding)
{
    const Folding *const folding = &unfolding->folding;
    const Array positions = virtual_positions(arena, &unfolding->array, 1);
    double *const scales = ARRAY(arena, double, unfolding->elements);
    TRY(arena_check(arena));
    unfolding->response = response_of_array(arena, positions, radar->phase_sign);
    TRY(arena_check(arena));
    if (folding->element_of && !fold_suits_antennas(radar))
        TRY(add_antennas(arena, radar, unfolding));
    if (folding->element_of && radar->noise.covariance) {
        const Complex *weights;
        TRY(averaging_weights(arena, radar, unfolding, NULL, &weights));
        return whiten_combinations(arena, radar, weights, unfolding);
    }
    const bool as_folded = folding->whole_size[0] == 0;
    if (as_folded && folding->noise)
        return create_whitener(arena, folding->noise, unfolding);
    const double *const power = as_folded ? folding->noise_power : folding->whole_noise_power;
    if (!power)
        return TB_OK;
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < unfolding->elements; i++) {
        scales[i] = 1 / sqrt(power[i]);
        least = fmin(least, power[i]);
        most = fmax(most, power[i]);
    }
    unfolding->response.scales = scales;
    unfolding->boost = most / least;
    return TB_OK;
}

Status unfolding_create(Arena *arena, const Radar *radar, const Design *design,
                        const Folding *folding, Unfolding *unfolding)
{
    *unfolding = (Unfolding){.folding = *folding,
                             .array = folding->array,
                             .receivers = folding->receivers,
                             .copies = 1,
                             .boost = 1};
    TRY(find_whole(radar, design, unfolding));
    if (design || unfolding->overlapping)
        unfolding->folding.element_of = NULL;
    return design ? describe_design(arena, radar, design, unfolding)
                  : describe_coarray(arena, radar, unfolding);
}

/* The first subarray that holds an element of the whole, and the element's index in it. */
static void find_copy(const Unfolding *unfolding, size_t element, size_t *subarray, size_t *index)
{
    const size_t *const part = unfolding->folding.array.size;
    const size_t height = unfolding->array.size[1];
    *subarray = 0;
    *index = element;
    if (unfolding->folding.subarrays == 1)
        return;
    const size_t x = element / height, y = element % height;
    const size_t i = size_min(x, part[0] - 1), j = size_min(y, part[1] - 1);
    *subarray = (x - i) * (height - part[1] + 1) + y - j;
    *index = i * part[1] + j;
}

Status unfold(Arena *scratch, const Unfolding *unfolding, const Snapshots *folded, Snapshots *whole)
{
    *whole = *folded;
    if (unfolding->copies == 1)
        return TB_OK;
    const Folding *const folding = &unfolding->folding;
    const size_t pulses = folded->count / unfolding->copies, receivers = unfolding->receivers;
    const size_t channels = unfolding->elements * receivers;
    Complex *const data = ARRAY(scratch, Complex, pulses * channels);
    TRY(arena_check(scratch));
    /* Going backward too, the receivers have joined the snapshots. */
    const size_t receiver_step =
        folding->forward_backward ? folding->subarrays * pulses * folded->channels : 1;
    for (size_t element = 0; element < unfolding->elements; element++) {
        size_t subarray, index;
        find_copy(unfolding, element, &subarray, &index);
        const Complex *const from =
            folded->data + subarray * pulses * folded->channels + index * folding->receivers;
        for (size_t q = 0; q < pulses; q++)
            for (size_t n = 0; n < receivers; n++)
                data[q * channels + element * receivers + n] =
                    from[q * folded->channels + n * receiver_step];
    }
    *whole = (Snapshots){pulses, channels, data, folded->noise};
    return TB_OK;
}

Status unfold_white(Arena *scratch, const Unfolding *unfolding, const Snapshots *whole,
                    Snapshots *white)
{
    const Response *const response = &unfolding->response;
    const size_t n = unfolding->elements, receivers = unfolding->receivers;
    const size_t rows = whole->count * receivers;
    *white = (Snapshots){rows, response->channels, whole->data, whole->noise};
    if (receivers > 1 || response->scales) {
        Complex *const data = ARRAY(scratch, Complex, rows * n);
        TRY(arena_check(scratch));
        for (size_t first = 0; first < rows * n; first += whole->channels)
            matrix_copy(transposed(view(whole->data + first, n, receivers)), data + first);
        for (size_t row = 0; response->scales && row < rows; row++)
            for (size_t i = 0; i < n; i++)
                data[row * n + i] *= response->scales[i];
        white->data = data;
    }
    if (unfolding->whitener) {
        Complex *const data = ARRAY(scratch, Complex, rows * white->channels);
        Complex *const spare = ARRAY(scratch, Complex, white->channels * n);
        TRY(arena_check(scratch));
        mode_product(view(unfolding->whitener, white->channels, n), white->data, rows, 1, spare,
                     data);
        white->data = data;
    }
    return TB_OK;
}

Direction unfold_direction(const Unfolding *unfolding, const FieldOfView *view,
                           const Estimate *estimate)
{
    const Span span = virtual_span(&unfolding->array);
    const Direction at = estimate->direction;
    if (span == SPAN_PLANE || unfolding->response.span != SPAN_PLANE)
        return at;
    const Direction middle = sector_point(&view->sectors[view_nearest(view, span, at)], 0.5, 0.5);
    if (unfolding->array.map == MAP_SINES) {
        const Direction rim = direction_of((Angles){90, angles_of(middle).phi});
        return (Direction){at.u * rim.u, at.u * rim.v};
    }
    return span == SPAN_X ? (Direction){at.u, middle.v} : (Direction){middle.u, at.v};
}

void unfold_model(const Unfolding *unfolding, const FieldOfView *view, const Estimates *estimates,
                  Model *model)
{
    model->count = estimates->count;
    for (size_t k = 0; k < model->count; k++)
        model->at[k] = unfold_direction(unfolding, view, &estimates->at[k]);
}

Direction unfold_offset(const Unfolding *unfolding, const Estimate *estimate, Direction to)
{
    const Span span = virtual_span(&unfolding->array);
    if (span != SPAN_PLANE)
        to = span_project(span, virtual_map(&unfolding->array, to));
    return (Direction){to.u - estimate->direction.u, to.v - estimate->direction.v};
}
