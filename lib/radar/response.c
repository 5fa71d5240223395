#include "lib/radar/response.h"

#include <string.h>

#include "lib/linalg/matrix.h"
#include "lib/radar/near_field.h"

/* The beamwidth of a uniform aperture with this variance; the constant keeps a point's finite. */
static double beam_of(double variance)
{
    return 1 / sqrt(12 * variance + 1e-2);
}

Status response_create(Arena *arena, const Radar *radar, Response *response)
{
    const Covariance2 spread = radar_covariance(radar);
    const double depth = array_depth(radar->tx) + array_depth(radar->rx);
    /* A beat's phase grows with the path, whichever way the axes were taken to run. */
    const double path_sign = radar_is_fmcw(radar) ? 1 : -radar->phase_sign;
    *response = (Response){.focus = {0, path_sign},
                           .waveforms = radar->waveforms,
                           .channels = radar_channels(radar),
                           .span = radar_span(radar),
                           .beamwidth = {beam_of(spread.uu + depth), beam_of(spread.vv + depth)},
                           .depth = depth};
    const bool has_patterns =
        radar->tx_hardware.pattern.values || radar->rx_hardware.pattern.values;
    response->has_mirror = !has_patterns && response->span == SPAN_PLANE &&
                           shape_is_tilted_plane(radar_covariance3(radar), response->normal);
    double middle[3];
    for (size_t axis = 0; axis < 3; axis++)
        middle[axis] = 0.5 * (array_centroid(radar->tx, axis) + array_centroid(radar->rx, axis));
    const double *const origin = radar->passive || !near_knows_offset(radar) ? NULL : middle;
    TRY(status_at(antennas_create(arena, radar->tx, &radar->tx_hardware, radar->phase_sign, origin,
                                  &response->tx),
                  "transmitters"));
    TRY(status_at(antennas_create(arena, radar->rx, &radar->rx_hardware, radar->phase_sign, origin,
                                  &response->rx),
                  "receivers"));
    if (radar_has_identity(radar))
        return arena_check(arena);
    Complex *const weights = ARRAY(arena, Complex, radar->tx.count * radar->waveforms);
    TRY(arena_check(arena));
    matrix_copy(conjugated(view(radar->weights, radar->tx.count, radar->waveforms)), weights);
    response->conjugate_weights = weights;
    return TB_OK;
}

Status response_create_white(Arena *arena, const Radar *radar, const Complex *covariance,
                             Response *response)
{
    Whitener whitener;
    TRY(response_create(arena, radar, response));
    TRY(whitener_create(arena, covariance, radar->rx.count, &whitener));
    response->whiten = whitener.whiten;
    return TB_OK;
}

Response response_of_array(Arena *arena, Array array, double phase_sign)
{
    static const double origin[2] = {0, 0};
    const Covariance2 spread = array_covariance(array);
    const double depth = array_depth(array);
    const Array centred = array_centred(arena, array, phase_sign);
    return (Response){.tx = {array.count, centred.xy, centred.z},
                      .rx = {1, origin},
                      .focus = {0, -phase_sign},
                      .waveforms = array.count,
                      .channels = array.count,
                      .span = span_of(spread),
                      .beamwidth = {beam_of(spread.uu + depth), beam_of(spread.vv + depth)},
                      .depth = depth};
}

Status response_of_side(Arena *arena, const Radar *radar, bool channels, Response *response)
{
    const Array array = channels ? array_sum(arena, radar->tx, radar->rx) : radar->tx;
    Antennas *const parts = ARRAY(arena, Antennas, 2);
    TRY(arena_check(arena));
    Response whole;
    TRY(response_create(arena, radar, &whole));
    *response = response_of_array(arena, array, radar->phase_sign);
    response->focus = whole.focus;
    parts[0] = whole.tx;
    parts[1] = whole.rx;
    if (channels)
        response->tx.parts = parts;
    else
        response->tx = whole.tx;
    return arena_check(arena);
}

Response response_at_range(const Response *response, double range)
{
    Response focused = *response;
    focused.focus.range = range;
    return focused;
}

void response_hold_to_cut(Response *response, Span cut, double held)
{
    if (!span_is_axis(cut) || !span_sees(response->span, cut == SPAN_Y))
        return;
    response->span = cut;
    response->on_cut = true;
    response->held_cosine = held;
    response->has_mirror = false;
}

bool response_is_shift_invariant(const Response *response)
{
    return antennas_are_shift_invariant(&response->tx) &&
           antennas_are_shift_invariant(&response->rx);
}

static Direction onto_cut(const Response *response, Direction direction)
{
    if (!response->on_cut)
        return direction;
    return response->span == SPAN_X ? (Direction){direction.u, response->held_cosine}
                                    : (Direction){response->held_cosine, direction.v};
}

Direction response_confine(const Response *response, Direction direction)
{
    const Direction known = antennas_confine(
        &response->rx, antennas_confine(&response->tx, onto_cut(response, direction)));
    return onto_cut(response, known);
}

bool response_mirror(const Response *response, Direction direction, Direction *image, bool *behind)
{
    if (!response->has_mirror)
        return false;
    const double *const n = response->normal;
    const double height = direction_height(direction);
    const double ahead = direction.u * n[0] + direction.v * n[1] + height * n[2];
    *image = (Direction){direction.u - 2 * ahead * n[0], direction.v - 2 * ahead * n[1]};
    *behind = ahead < 0;
    return height - 2 * ahead * n[2] > 0;
}

double response_roughness(const Response *response)
{
    return (response->tx.spline ? response->tx.spline->miss : 0) +
           (response->rx.spline ? response->rx.spline->miss : 0);
}

double response_finest_beam(const Response *response, size_t axis, double theta)
{
    /* The last degrees above the horizon span so little of u that a grid needs no more for them. */
    const double steepest = 76;
    const double stretch = fmax(square(tan(fmin(theta, steepest) * DEGREE)) - 1, 0);
    const double beam = response->beamwidth[axis];
    return response->depth > 0 ? 1 / sqrt(1 / square(beam) + 12 * response->depth * stretch) : beam;
}

/* The first part of `work` is the antennas' own. */
static size_t steering_work_size(const Response *response)
{
    return size_max(antennas_work_size(&response->tx), antennas_work_size(&response->rx));
}

size_t response_work_size(const Response *response)
{
    return steering_work_size(response) + 3 * (response->tx.count + response->waveforms) +
           4 * response->rx.count;
}

/* What `work` has left for the factors, after the antennas' own part and a before E. */
static Complex *factors_in(const Response *response, Complex *work)
{
    return work + steering_work_size(response) + 3 * response->tx.count;
}

static void steer_factors(const Response *response, Direction direction, size_t rows, Complex *work,
                          Complex *transmit, Complex *receive)
{
    Complex *const a = response->conjugate_weights ? work + steering_work_size(response) : transmit;
    antennas_steer(&response->tx, direction, response->focus, rows, work, a);
    if (response->conjugate_weights)
        multiply(view(a, rows, response->tx.count), response->conjugate_weights,
                 response->waveforms, transmit);
    for (size_t row = 0; response->scales && row < rows; row++)
        for (size_t i = 0; i < response->waveforms; i++)
            transmit[row * response->waveforms + i] *= response->scales[i];
    antennas_steer(&response->rx, direction, response->focus, rows, work, receive);
    if (response->whiten) {
        const size_t receivers = response->rx.count;
        memcpy(work, receive, rows * receivers * sizeof *work);
        multiply(view(work, rows, receivers), response->whiten, receivers, receive);
    }
}

void response_factors(const Response *response, Direction direction, Complex *work,
                      Complex *transmit, Complex *receive)
{
    steer_factors(response, direction, 1, work, transmit, receive);
}

void response_with_gains(const Response *response, Direction direction, const Complex *gains,
                         Complex *work, Complex *transmit, Complex *receive)
{
    const size_t tx = response->tx.count;
    Complex *const a = response->conjugate_weights ? work + steering_work_size(response) : transmit;
    response_antennas(response, direction, work, a, receive);
    for (size_t m = 0; m < tx; m++)
        a[m] *= gains[m];
    for (size_t n = 0; n < response->rx.count; n++)
        receive[n] *= gains[tx + n];
    if (response->conjugate_weights)
        multiply(view(a, 1, tx), response->conjugate_weights, response->waveforms, transmit);
}

void response_antennas(const Response *response, Direction direction, Complex *work, Complex *a,
                       Complex *b)
{
    antennas_steer(&response->tx, direction, response->focus, 1, work, a);
    antennas_steer(&response->rx, direction, response->focus, 1, work, b);
}

void response_vector(const Response *response, Direction direction, Complex *work, Complex *f)
{
    Complex *const t = factors_in(response, work);
    Complex *const b = t + response->waveforms;
    response_factors(response, direction, work, t, b);
    multiply(view(t, response->waveforms, 1), b, response->rx.count, f);
}

void response_slopes(const Response *response, Direction direction, Complex *work, Complex *f,
                     Complex *by_u, Complex *by_v)
{
    const size_t waveforms = response->waveforms, receivers = response->rx.count;
    Complex *const t = factors_in(response, work);
    Complex *const b = t + 3 * waveforms;
    steer_factors(response, direction, 3, work, t, b);
    multiply(view(t, waveforms, 1), b, receivers, f);
    /* The product rule as a product over two terms: [t, t'] times the rows b' and b. */
    Complex *const slopes[2] = {by_u, by_v};
    Complex *const b_again = b + 3 * receivers;
    memcpy(b_again, b, receivers * sizeof *b);
    for (size_t row = 1; row <= 2; row++) {
        const View factors = {t, waveforms, 2, 1, row * waveforms, false};
        kernels->multiply(&factors, b + row * receivers, (3 - row) * receivers, receivers,
                          slopes[row - 1], receivers);
    }
}
