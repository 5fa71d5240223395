#include "lib/estimate/esprit/bias_prediction.h"

#include "lib/estimate/esprit/shift_invariance.h"
#include "lib/linalg/matrix.h"

typedef struct {
    size_t count, elements, receivers;
    Complex *virtual; /* the ideal vectors: [count, elements] */
    Complex *ideal;   /* F0: [count, elements, receivers] */
    Complex *errors;  /* E^H a - ideal: [count, elements] */
    Complex *receive; /* b: [count, receivers] */
} Responses;

Status predictor_create(Arena *arena, const Radar *radar, const Design *design,
                        Predictor *predictor)
{
    TRY(virtual_check_shifts(&design->array));
    *predictor = (Predictor){*design, .phase_sign = radar->phase_sign};
    TRY(geometry_create(arena, radar, &predictor->design, &predictor->geometry));
    return response_create(arena, radar, &predictor->response);
}

static Status responses_create(Arena *scratch, const Predictor *predictor, const Angles *targets,
                               size_t count, Responses *out)
{
    const Antennas *const rx = &predictor->response.rx;
    const size_t elements = predictor->geometry.ideal.count;
    const size_t receivers = predictor->design.side == SIDE_TRANSMIT ? rx->count : 1;
    Complex *const work = ARRAY(scratch, Complex, antennas_work_size(rx));
    *out = (Responses){count,
                       elements,
                       receivers,
                       ARRAY(scratch, Complex, count * elements),
                       ARRAY(scratch, Complex, count * elements * receivers),
                       ARRAY(scratch, Complex, count * elements),
                       ARRAY(scratch, Complex, count * receivers)};
    TRY(arena_check(scratch));
    for (size_t k = 0; k < count; k++) {
        const Direction direction = direction_of(targets[k]);
        Complex *const b = out->receive + k * receivers;
        Complex *const ideal = out->virtual + k * elements;
        b[0] = 1;
        if (receivers > 1)
            antennas_steer(rx, direction, (Focus){0}, 1, work, b);
        geometry_ideal(&predictor->geometry, direction, ideal);
        multiply(view(ideal, elements, 1), b, receivers, out->ideal + k * elements * receivers);
        TRY(geometry_pattern(scratch, &predictor->geometry, predictor->design.weights, &direction,
                             1, true, out->errors + k * elements));
    }
    return TB_OK;
}

/* The bias of mu or nu, and its two variances for errors of unit variance. */
typedef struct {
    double actual, per_channel, per_element;
} Shift;

/* With alpha the k-th row of (J1 F0)^+ (J2 / lambda_k - J1), the phase step of target k moves by
 * Im(alpha . (its error (x) b)). */
static Status shifts_along(Arena *scratch, const Responses *r, const Shifts *pairs, double radians,
                           Shift *shifts)
{
    const size_t count = r->count, receivers = r->receivers, length = pairs->count * receivers;
    Complex *const inverse = ARRAY(scratch, Complex, count * length);
    Complex *const normal = ARRAY(scratch, Complex, count * count);
    Complex *const alphas = ZEROS(scratch, Complex, count * r->elements * receivers);
    TRY(arena_check(scratch));
    /* This gives the conjugate of the pseudo-inverse. */
    shift_select(pairs->from, pairs->count, r->ideal, count, r->elements, receivers, inverse);
    kernels->gram(inverse, 1, count, length, normal);
    if (cholesky(normal, count, 1e-12) <= 1e-12)
        return FAIL(TB_BAD_DATA, "ESPRIT cannot tell these targets apart on this virtual array");
    cholesky_solve(normal, count, inverse, length);
    for (size_t k = 0; k < count; k++) {
        const Complex *const f = r->virtual + k * r->elements;
        const Complex back = f[pairs->from[0]] / f[pairs->to[0]];
        Complex *const alpha = alphas + k * r->elements * receivers;
        Complex moved = 0;
        for (size_t i = 0; i < length; i++) {
            const Complex weight = conj(inverse[k * length + i]);
            alpha[pairs->to[i / receivers] * receivers + i % receivers] += weight * back;
            alpha[pairs->from[i / receivers] * receivers + i % receivers] -= weight;
        }
        double per_channel = 0, per_element = 0;
        for (size_t m = 0; m < r->elements; m++) {
            Complex through = 0;
            for (size_t n = 0; n < receivers; n++) {
                const Complex term = alpha[m * receivers + n] * r->receive[k * receivers + n];
                through += term;
                per_channel += norm2(term);
            }
            moved += through * r->errors[k * r->elements + m];
            per_element += norm2(through);
        }
        const double half = 0.5 / square(radians);
        shifts[k] = (Shift){cimag(moved) / radians, half * per_channel, half * per_element};
    }
    return TB_OK;
}

/* Changes of (mu, nu), or with `rms` their independent deviations, as those of the angles. */
static Angles to_angles(const Virtual *array, Angles at, double mu, double nu, bool rms)
{
    const Direction direction = span_project(virtual_span(array), direction_of(at));
    if (array->map == MAP_SINES) {
        const double by_phi = cos(at.phi * DEGREE);
        return (Angles){mu / cos(at.theta * DEGREE) / DEGREE,
                        nu / (rms ? fabs(by_phi) : by_phi) / DEGREE};
    }
    return rms ? angles_deviation(direction, (Covariance2){square(mu), 0, square(nu)})
               : angles_change(direction, (Direction){mu, nu});
}

Status bias_predict(Arena *scratch, const Predictor *predictor, const Angles *targets, size_t count,
                    Bias *biases)
{
    const Virtual *const array = &predictor->design.array;
    Responses responses;
    Shift *const shifts = ZEROS(scratch, Shift, 2 * count);
    const Shifts pairs[2] = {virtual_shifts(scratch, array, 0), virtual_shifts(scratch, array, 1)};
    TRY(responses_create(scratch, predictor, targets, count, &responses));
    for (size_t axis = 0; axis < 2; axis++)
        if (pairs[axis].count > 0)
            TRY(shifts_along(scratch, &responses, &pairs[axis],
                             2 * PI * predictor->phase_sign * array->spacing[axis],
                             shifts + axis * count));
    for (size_t k = 0; k < count; k++) {
        const Shift mu = shifts[k], nu = shifts[count + k];
        const double size = energy(responses.errors + k * responses.elements, responses.elements) /
                            (double)responses.elements;
        biases[k] = (Bias){to_angles(array, targets[k], mu.actual, nu.actual, false),
                           to_angles(array, targets[k], sqrt(size * mu.per_channel),
                                     sqrt(size * nu.per_channel), true),
                           to_angles(array, targets[k], sqrt(size * mu.per_element),
                                     sqrt(size * nu.per_element), true),
                           size};
    }
    return TB_OK;
}
