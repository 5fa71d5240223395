#include "lib/signal/fold.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/linalg/matrix.h"

bool fold_suits_antennas(const Radar *radar)
{
    return hardware_is_ideal(&radar->tx_hardware) && hardware_is_ideal(&radar->rx_hardware);
}

/* Channels at the same position are averaged, so their order does not matter. */
static Status use_coarray(Arena *arena, const Radar *radar, const FoldOptions *options, Fold *fold)
{
    if (!radar_has_identity(radar))
        return FAIL(TB_BAD_DATA, "the radar has transmit weights but no design, so its virtual "
                                 "array is unknown: pass them through tb-design --weights");
    const Array positions = array_sum(arena, radar->tx, radar->rx);
    size_t *const element_of = ARRAY(arena, size_t, fold->channels);
    double *const share = ZEROS(arena, double, fold->channels);
    size_t *const members = ZEROS(arena, size_t, fold->channels);
    TRY(arena_check(arena));
    const double depth = array_extent(positions, 2);
    const double steepest = 0.1; /* degrees, by which every estimate would be off */
    if (depth > 2 * options->tolerance || shape_tilt(array_covariance3(positions)) > steepest)
        return FAIL(
            TB_BAD_DATA,
            "the channels' heights differ by %.3g wavelengths, but ESPRIT needs a level "
            "array: put tb-design%s after tb-radar, which makes a flat virtual one, or use tb-ml",
            depth, array_extent(radar->tx, 2) > 0 ? "" : " --side receive");
    if (!fold_suits_antennas(radar) && fold->channels > LIMIT_DESIGN_ELEMENTS)
        return FAIL(TB_BAD_DATA,
                    "ESPRIT ignores patterns and coupling, and with %zu channels, beyond the limit "
                    "of %zu, its estimates cannot be checked against them: use tb-ml",
                    fold->channels, LIMIT_DESIGN_ELEMENTS);
    TRY(coarray_find(arena, positions, options->choice, options->tolerance, &fold->whole,
                     element_of, &fold->exhaustive));
    fold->channels_used = 0;
    for (size_t c = 0; c < fold->channels; c++)
        if (element_of[c] != NOT_USED) {
            members[element_of[c]]++;
            fold->channels_used++;
        }
    for (size_t c = 0; c < fold->channels; c++)
        if (element_of[c] != NOT_USED)
            share[c] = 1 / (double)members[element_of[c]];
    fold->element_of = element_of;
    fold->share = share;
    return TB_OK;
}

static Status plan_smoothing(const FoldOptions *options, Fold *fold)
{
    Virtual *const array = &fold->result.array;
    const Phrase name = virtual_name(array);
    if (options->forward_backward && array->shape == VIRTUAL_L)
        return FAIL(TB_BAD_DATA, "--forward-backward needs an array that is symmetric about its "
                                 "centre, which an L is not: design for ura, cross or ula");
    if (options->smooth[0] == 0)
        return TB_OK;
    if (array->shape == VIRTUAL_L || array->shape == VIRTUAL_CROSS)
        return FAIL(TB_BAD_DATA,
                    "%s holds no shifted copies to --smooth over: design for ura or ula",
                    name.text);
    const bool turned = virtual_span(array) == SPAN_Y && options->smooth[1] == 1;
    for (size_t axis = 0; axis < 2; axis++) {
        const size_t size = options->smooth[turned ? 1 - axis : axis];
        if (size > array->size[axis] || size < size_min(array->size[axis], 2))
            return FAIL(TB_BAD_DATA,
                        "--smooth %zux%zu does not fit %s: give the subarray's size, from 2 to the "
                        "array's along each of its axes",
                        options->smooth[0], options->smooth[1], name.text);
        fold->result.subarrays *= array->size[axis] - size + 1;
        array->size[axis] = size;
    }
    return TB_OK;
}

/* The element of the whole array that is element `index` of subarray `which`. */
static size_t whole_element(const Fold *fold, size_t which, size_t index)
{
    if (fold->result.subarrays == 1)
        return index;
    const size_t height = fold->result.array.size[1], shifts = fold->whole.size[1] - height + 1;
    return (which / shifts + index / height) * fold->whole.size[1] + which % shifts +
           index % height;
}

/* The element opposite `index` through the array's centre. */
static size_t mirrored(const Virtual *array, size_t index)
{
    const size_t last = virtual_count(array) - 1, arm = array->size[0];
    if (array->shape != VIRTUAL_CROSS)
        return last - index;
    return index < arm ? arm - 1 - index : last - (index - arm);
}

/* The elements of a co-array share no channel, so their noise differs only in power. */
static Status describe_noise_power(Arena *arena, Fold *fold)
{
    const Folding *const result = &fold->result;
    const size_t count = virtual_count(&result->array);
    double *const whole = ZEROS(arena, double, virtual_count(&fold->whole));
    double *const power = ZEROS(arena, double, count);
    TRY(arena_check(arena));
    for (size_t c = 0; c < fold->channels; c++)
        if (fold->element_of[c] != NOT_USED)
            whole[fold->element_of[c]] += square(fold->share[c]);
    const double share = 1 / (double)(result->subarrays * (result->forward_backward ? 2 : 1));
    for (size_t s = 0; s < result->subarrays; s++) {
        const double *const first = whole + whole_element(fold, s, 0);
        const size_t height = result->array.size[1];
        for (size_t x = 0; x < result->array.size[0]; x++)
            for (size_t y = 0; y < height; y++)
                power[x * height + y] += share * first[x * fold->whole.size[1] + y];
    }
    for (size_t i = 0; result->forward_backward && 2 * i < count; i++) {
        const size_t opposite = mirrored(&result->array, i);
        power[i] += power[opposite];
        power[opposite] = power[i];
    }
    fold->result.noise_power = power;
    fold->result.whole_noise_power = whole;
    return TB_OK;
}

/* White channels leave a receive design with the covariance E^H E. */
static Status describe_noise_covariance(Arena *arena, Fold *fold)
{
    const Folding *const result = &fold->result;
    const size_t count = virtual_count(&result->array), all = virtual_count(&fold->whole);
    if (all > LIMIT_DESIGN_ELEMENTS)
        return FAIL(TB_BAD_DATA, "a design of %zu virtual elements exceeds the limit of %zu", all,
                    LIMIT_DESIGN_ELEMENTS);
    Complex *const whole = ARRAY(arena, Complex, all * all);
    Complex *const noise = ZEROS(arena, Complex, count * count);
    TRY(arena_check(arena));
    multiply(adjoint(view(fold->weights, fold->channels, all)), fold->weights, all, whole);
    const double share = 1 / (double)(result->subarrays * (result->forward_backward ? 2 : 1));
    for (size_t s = 0; s < result->subarrays; s++)
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < count; j++) {
                const Complex part =
                    share * whole[whole_element(fold, s, i) * all + whole_element(fold, s, j)];
                noise[i * count + j] += part;
                if (result->forward_backward)
                    noise[mirrored(&result->array, i) * count + mirrored(&result->array, j)] +=
                        conj(part);
            }
    fold->result.noise = noise;
    return TB_OK;
}

Status fold_create(Arena *arena, const Radar *radar, const Design *design,
                   const FoldOptions *options, Fold *fold)
{
    const size_t channels = radar_channels(radar);
    *fold = (Fold){.channels = channels, .channels_used = channels, .receivers = 1};
    if (design)
        TRY(virtual_check_shifts(&design->array));
    if (!design)
        TRY(use_coarray(arena, radar, options, fold));
    else if (design->side == SIDE_RECEIVE)
        fold->weights = design->weights;
    else
        fold->receivers = radar->rx.count;
    if (design)
        fold->whole = design->array;
    /* An irregular receive array has no mirror image, so going backward it joins the snapshots. */
    fold->result =
        (Folding){.array = fold->whole,
                  .receivers = options->forward_backward ? 1 : fold->receivers,
                  .subarrays = 1,
                  .forward_backward = options->forward_backward,
                  .element_of = channels <= LIMIT_DESIGN_ELEMENTS ? fold->element_of : NULL};
    TRY(plan_smoothing(options, fold));
    if (!design && fold_copies(fold) > 1)
        memcpy(fold->result.whole_size, fold->whole.size, sizeof fold->whole.size);
    if (fold->weights)
        return describe_noise_covariance(arena, fold);
    if (fold->share && fold->channels_used > virtual_count(&fold->whole))
        return describe_noise_power(arena, fold);
    return TB_OK;
}

size_t fold_copies(const Fold *fold)
{
    return fold->result.subarrays * (fold->result.forward_backward ? 2 * fold->receivers : 1);
}

bool fold_is_reshape(const Fold *fold)
{
    return !fold->share && !fold->weights && fold_copies(fold) == 1;
}

static void combine_channels(const Fold *fold, const Complex *in, size_t pulses, Complex *whole)
{
    const size_t count = virtual_count(&fold->whole);
    if (fold->weights) {
        multiply(adjoint(view(fold->weights, fold->channels, count)), in, pulses, whole);
        return;
    }
    memset(whole, 0, count * pulses * sizeof *whole);
    for (size_t c = 0; c < fold->channels; c++)
        for (size_t q = 0; fold->element_of[c] != NOT_USED && q < pulses; q++)
            whole[fold->element_of[c] * pulses + q] += fold->share[c] * in[c * pulses + q];
}

Status fold_run(Arena *scratch, const Fold *fold, const Complex *in, size_t pulses, Complex *out)
{
    const Folding *const result = &fold->result;
    if (fold->share || fold->weights) {
        Complex *const whole = ARRAY(scratch, Complex, virtual_count(&fold->whole) * pulses);
        TRY(arena_check(scratch));
        combine_channels(fold, in, pulses, whole);
        in = whole;
    }
    /* An element's forward data are [rx, subarray, pulse]; the backward data follow them. */
    const size_t count = virtual_count(&result->array);
    const size_t forward = fold->receivers * result->subarrays * pulses;
    const size_t row = result->forward_backward ? 2 * forward : forward;
    for (size_t i = 0; i < count; i++)
        for (size_t n = 0; n < fold->receivers; n++)
            for (size_t s = 0; s < result->subarrays; s++)
                memcpy(out + i * row + (n * result->subarrays + s) * pulses,
                       in + (whole_element(fold, s, i) * fold->receivers + n) * pulses,
                       pulses * sizeof *out);
    for (size_t i = 0; result->forward_backward && i < count; i++)
        matrix_copy(conjugated(view(out + mirrored(&result->array, i) * row, 1, forward)),
                    out + i * row + forward);
    return TB_OK;
}
