/* Every kind of response against its closed form, and its derivatives against finite differences.
 */
#include "lib/radar/response.h"
#include "lib/linalg/matrix.h"
#include "tests/unit/check.h"

enum { TX = 3, RX = 5, WAVEFORMS = 2, THETAS = 31, PHIS = 60 };
enum { HEIGHTS = 1, PATTERNS = 2, COUPLING = 4, NEAR = 8, DESIGNED = 16, BEATS = 32, KINDS = 64 };

static Complex true_pattern(size_t element, Direction d)
{
    const double w = sqrt(1 - square(d.u) - square(d.v));
    return (0.3 + w) * (1 + 0.4 * d.u * phasor(0.1 * (double)element + 0.3 * d.v));
}

/* theta in uneven steps, and phi from -90 all the way round. */
static Pattern tabulated(Arena *arena, size_t count)
{
    double *const theta = ARRAY(arena, double, THETAS), *const phi = ARRAY(arena, double, PHIS);
    Complex *const values = ARRAY(arena, Complex, count * THETAS * PHIS);
    for (size_t i = 0; i < count * THETAS * PHIS; i++) {
        const size_t row = i / PHIS % THETAS, column = i % PHIS;
        theta[row] = 2.9 * (double)row + (row % 2 ? 0.7 : 0);
        phi[column] = 6 * (double)column - 90;
        values[i] =
            true_pattern(i / PHIS / THETAS, direction_of((Angles){theta[row], phi[column]}));
    }
    return (Pattern){{THETAS, PHIS}, theta, phi, DTYPE_C16, values};
}

static void equip(Arena *arena, Random *random, unsigned kind, size_t count, Array *array,
                  Hardware *hardware)
{
    const double *const numbers = (const double *)random_matrix(arena, random, 2 * count);
    *array = (Array){count, numbers, kind & HEIGHTS ? numbers + 2 * count : NULL};
    *hardware = (Hardware){.coupling = kind & COUPLING ? random_matrix(arena, random, count * count)
                                                       : NULL};
    if (kind & PATTERNS)
        hardware->pattern = tabulated(arena, count);
}

/* From the distances themselves. With beats and the sign plus, the positions are mirrored. */
static void closed_form(const Radar *radar, Array array, const Hardware *hardware, Direction at,
                        double range, Complex *ports)
{
    const double d[] = {at.u, at.v, sqrt(1 - square(at.u) - square(at.v))};
    const double sign = radar_is_fmcw(radar) ? 1 : -radar->phase_sign;
    Complex own[RX];
    for (size_t m = 0; m < array.count; m++) {
        double squared = 0, plane = 0;
        for (size_t axis = 0; axis < 3; axis++) {
            const double z = array.z ? array.z[m] : 0, p = axis < 2 ? array.xy[2 * m + axis] : z;
            const double middle =
                (array_centroid(radar->tx, axis) + array_centroid(radar->rx, axis)) / 2;
            squared += square(range * d[axis] + sign * radar->phase_sign * (p - middle));
            plane += radar->phase_sign * p * d[axis];
        }
        own[m] = phasor(range > 0 ? sign * sqrt(squared) : plane) *
                 (hardware->pattern.values ? true_pattern(m, at) : 1);
        ports[m] = own[m];
    }
    if (hardware->coupling)
        multiply(view(hardware->coupling, array.count, array.count), own, 1, ports);
}

static void check_direction(Arena *arena, const Radar *radar, const Response *response,
                            unsigned kind, Direction at)
{
    const size_t n = response->channels;
    Complex *const work = ARRAY(arena, Complex, response_work_size(response));
    Complex f[3][TX * RX], a[TX], t[TX], b[RX], wanted[TX * RX], other[TX * RX];
    response_slopes(response, at, work, f[0], f[1], f[2]);
    closed_form(radar, radar->tx, &radar->tx_hardware, at, response->focus.range, a);
    closed_form(radar, radar->rx, &radar->rx_hardware, at, response->focus.range, b);
    multiply(adjoint(view(radar->weights, TX, radar->waveforms)), a, 1, t);
    multiply(view(t, radar->waveforms, 1), b, RX, wanted);
    const Complex common = inner_product(wanted, f[0], n);
    for (size_t c = 0; c < n; c++)
        wanted[c] *= common / cabs(common);
    const double size = sqrt(energy(wanted, n)), h = 1e-6;
    CHECK(distance(wanted, f[0], n) < (kind & PATTERNS ? 2e-5 : 1e-11) * size, "kind %u: off by %g",
          kind, distance(wanted, f[0], n) / size);
    for (size_t axis = 0; axis < 2; axis++) {
        const Direction step = {axis ? 0 : h, axis ? h : 0};
        response_vector(response, (Direction){at.u + step.u, at.v + step.v}, work, wanted);
        response_vector(response, (Direction){at.u - step.u, at.v - step.v}, work, other);
        for (size_t c = 0; c < n; c++)
            wanted[c] = (wanted[c] - other[c]) / (2 * h);
        CHECK(distance(wanted, f[1 + axis], n) < 1e-6 * sqrt(energy(wanted, n)),
              "kind %u, axis %zu", kind, axis);
    }
}

/* A cut of a cubic in theta is exact, and ends where its table does. */
static void check_cut(Arena *arena)
{
    static const double theta[] = {-40, -25, 0, 10, 35, 60}, phi[] = {90};
    Complex values[COUNT_OF(theta)], out[3];
    for (size_t i = 0; i < COUNT_OF(theta); i++)
        values[i] = complex_of(pow(theta[i] / 50, 3), 1);
    Spline spline;
    SUCCEEDS(spline_create(arena, &(Pattern){{COUNT_OF(theta), 1}, theta, phi, DTYPE_C16, values},
                           1, &spline));
    for (int angle = -39; angle < 60; angle += 7) {
        spline_evaluate(&spline, (Direction){0, sin(angle * DEGREE)}, 3, out);
        const double slope = 3 * square(angle / 50.0) / (50 * DEGREE * cos(angle * DEGREE));
        CHECK(distance(out, (Complex[]){complex_of(pow(angle / 50.0, 3), 1), 0, slope}, 3) < 1e-12,
              "at %d", angle);
    }
    CHECK(fabs(coverage_confine(&spline.coverage, (Direction){0, -0.9}).v + sin(40 * DEGREE)) <
              1e-15,
          "edge");
}

int main(void)
{
    Arena arena = {0};
    Random random = random_create(1, 0);
    for (unsigned kind = 0; kind < 2 * KINDS; kind++) {
        Radar radar = {.phase_sign = kind < KINDS ? -1 : 1, .chirp_slope = kind & BEATS ? 1 : 0};
        Response far;
        equip(&arena, &random, kind, TX, &radar.tx, &radar.tx_hardware);
        equip(&arena, &random, kind, RX, &radar.rx, &radar.rx_hardware);
        SUCCEEDS(radar_set_identity(&arena, &radar));
        if (kind & DESIGNED) {
            radar.waveforms = WAVEFORMS;
            radar.weights = random_matrix(&arena, &random, (size_t)TX * WAVEFORMS);
        }
        SUCCEEDS(response_create(&arena, &radar, &far));
        const Response response = response_at_range(&far, kind & NEAR ? 9 : 0);
        for (int i = 0; i < 20; i++)
            check_direction(&arena, &radar, &response, kind,
                            direction_of((Angles){0.1 + 85 * random_uniform(&random),
                                                  360 * random_uniform(&random)}));
        arena_reset(&arena);
    }
    check_cut(&arena);
    arena_destroy(&arena);
    return failures > 0;
}
