#include "lib/radar/response.h"

#include <string.h>

#include "lib/linalg/matrix.h"

static double beamwidth(double variance)
{
    return 1 / sqrt(12 * variance + 1e-2);
}

Status response_create(Arena *arena, const Radar *radar, Response *response)
{
    const Spread spread = radar_spread(radar);
    *response = (Response){.tx = array_centred(arena, radar->tx, radar->phase_sign),
                           .rx = array_centred(arena, radar->rx, radar->phase_sign),
                           .waveforms = radar->waveforms,
                           .channels = radar_channels(radar),
                           .span = span_of(spread),
                           .beamwidth = {beamwidth(spread.uu), beamwidth(spread.vv)}};
    if (radar_has_identity(radar))
        return arena_check(arena);
    Complex *const weights = ARRAY(arena, Complex, radar->tx.count * radar->waveforms);
    TRY(arena_check(arena));
    matrix_copy(conjugated(view(radar->weights, radar->tx.count, radar->waveforms)), weights);
    response->conjugate_weights = weights;
    return TB_OK;
}

Response response_of_array(Arena *arena, Array array, double phase_sign)
{
    static const double origin[2] = {0, 0};
    const Spread spread = array_spread(array);
    return (Response){.tx = array_centred(arena, array, phase_sign),
                      .rx = {1, origin},
                      .waveforms = array.count,
                      .channels = array.count,
                      .span = span_of(spread),
                      .beamwidth = {beamwidth(spread.uu), beamwidth(spread.vv)}};
}

size_t response_work_size(const Response *response)
{
    return 3 * (response->tx.count + response->waveforms) + 4 * response->rx.count;
}

/* Row 0 of out [rows, array.count] is the steering vector; rows 1 and 2 are its derivatives. */
static void steering(Array array, Direction direction, size_t rows, Complex *out)
{
    kernels->phasors(array.xy, array.count, direction.u, direction.v, out);
    for (size_t axis = 0; axis + 1 < rows; axis++)
        for (size_t i = 0; i < array.count; i++) {
            const double rate = 2 * PI * array.xy[2 * i + axis];
            out[(axis + 1) * array.count + i] =
                complex_of(-rate * cimag(out[i]), rate * creal(out[i]));
        }
}

static void transmit_steering(const Response *response, Direction direction, size_t rows,
                              Complex *work, Complex *out)
{
    steering(response->tx, direction, rows, response->conjugate_weights ? work : out);
    if (response->conjugate_weights)
        multiply(view(work, rows, response->tx.count), response->conjugate_weights,
                 response->waveforms, out);
    for (size_t row = 0; response->scales && row < rows; row++)
        for (size_t i = 0; i < response->waveforms; i++)
            out[row * response->waveforms + i] *= response->scales[i];
}

void response_factors(const Response *response, Direction direction, Complex *work,
                      Complex *transmit, Complex *receive)
{
    transmit_steering(response, direction, 1, work, transmit);
    steering(response->rx, direction, 1, receive);
}

void response_with_gains(const Response *response, Direction direction, const Complex *gains,
                         Complex *work, Complex *transmit, Complex *receive)
{
    const size_t tx = response->tx.count;
    Complex *const a = response->conjugate_weights ? work : transmit;
    steering(response->tx, direction, 1, a);
    steering(response->rx, direction, 1, receive);
    for (size_t m = 0; m < tx; m++)
        a[m] *= gains[m];
    for (size_t n = 0; n < response->rx.count; n++)
        receive[n] *= gains[tx + n];
    if (response->conjugate_weights)
        multiply(view(a, 1, tx), response->conjugate_weights, response->waveforms, transmit);
}

void response_antennas(const Response *response, Direction direction, Complex *a)
{
    steering(response->tx, direction, 1, a);
}

void response_vector(const Response *response, Direction direction, Complex *work, Complex *f)
{
    Complex *const t = work + response->tx.count;
    Complex *const b = t + response->waveforms;
    response_factors(response, direction, work, t, b);
    multiply(view(t, response->waveforms, 1), b, response->rx.count, f);
}

void response_slopes(const Response *response, Direction direction, Complex *work, Complex *f,
                     Complex *by_u, Complex *by_v)
{
    const size_t waveforms = response->waveforms, receivers = response->rx.count;
    Complex *const t = work + 3 * response->tx.count;
    Complex *const b = t + 3 * waveforms;
    transmit_steering(response, direction, 3, work, t);
    steering(response->rx, direction, 3, b);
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
