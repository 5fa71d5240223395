#include "protocol/schema/truth.h"

#include "lib/bound/hybrid_crb.h"
#include "lib/kernels/kernels.h"
#include "protocol/schema/radar_fields.h"

static void set_angles(Map *map, const Angles *angles, size_t count)
{
    double theta[LIMIT_TARGETS], phi[LIMIT_TARGETS];
    for (size_t k = 0; k < count; k++) {
        theta[k] = angles[k].theta;
        phi[k] = angles[k].phi;
    }
    map_set(map, "theta_deg", value_numbers(map->arena, theta, count));
    map_set(map, "phi_deg", value_numbers(map->arena, phi, count));
}

static Status get_angles(const Value *fields, size_t count, Angles *angles)
{
    double theta[LIMIT_TARGETS], phi[LIMIT_TARGETS];
    TRY(fields_required(fields, "theta_deg|phi_deg"));
    TRY(field_numbers(fields, "theta_deg", count, theta));
    TRY(field_numbers(fields, "phi_deg", count, phi));
    for (size_t k = 0; k < count; k++)
        angles[k] = (Angles){theta[k], phi[k]};
    return TB_OK;
}

void truth_encode(Block *block, const Targets *targets, double snr_db, double noise_variance,
                  const Complex *amplitudes, size_t pulses)
{
    Arena *const arena = block->map.arena;
    const size_t count = targets->count;
    Angles *const angles = ARRAY(arena, Angles, count);
    double *const ranges = ARRAY(arena, double, count), *dopplers = ARRAY(arena, double, count);
    if (arena->failed) /* which the writer reports */
        return;
    bool placed = false;
    for (size_t k = 0; k < count; k++) {
        angles[k] = targets->at[k].angles;
        ranges[k] = targets->at[k].range;
        dopplers[k] = targets->at[k].steady ? targets->at[k].doppler : NAN;
        placed |= ranges[k] != 0 || targets->at[k].steady;
    }
    Map truth = map_from(arena, NULL);
    map_set(&truth, "snr_db", value_number(snr_db));
    map_set(&truth, "noise_variance", value_number(noise_variance));
    set_angles(&truth, angles, count);
    map_set(&truth, "amplitudes",
            matrix_encode(arena, DTYPE_C16, "target", count, "pulse", pulses, amplitudes));
    if (placed) {
        map_set(&truth, "range_bin", value_numbers(arena, ranges, count));
        map_set(&truth, "doppler_bin", value_numbers(arena, dopplers, count));
    }
    map_set(&block->map, "truth", truth.value);
}

static Status decode_fields(Arena *arena, const Value *fields, Truth *truth)
{
    const Value *const theta = value_get(fields, "theta_deg");
    if (!theta || theta->type != MSGPACK_OBJECT_ARRAY || theta->via.array.size > LIMIT_TARGETS)
        return FAIL(TB_BAD_DATA, "\"theta_deg\" must list up to %zu angles", LIMIT_TARGETS);
    truth->count = theta->via.array.size;
    TRY(get_angles(fields, truth->count, truth->angles));
    for (size_t k = 0; k < truth->count; k++)
        if (fabs(truth->angles[k].theta) > 90 || fabs(truth->angles[k].phi) > 360)
            return FAIL(TB_BAD_DATA, "an angle is out of range");
    truth->snr_db = truth->noise_variance = NAN;
    TRY(field_number(fields, "snr_db", &truth->snr_db));
    TRY(field_number(fields, "noise_variance", &truth->noise_variance));
    size_t shape[2] = {truth->count, 0};
    TRY(field_complexes(arena, fields, "amplitudes", shape, &truth->amplitudes));
    truth->pulses = shape[1];
    return TB_OK;
}

Status truth_decode(Block *block, Truth *truth)
{
    const Value *const fields = value_get(&block->map.value, "truth");
    if (!fields)
        return FAIL(TB_BAD_DATA, "it has no truth, which only blocks from tb-synth carry");
    return status_at(decode_fields(block->map.arena, fields, truth), "truth");
}

void truth_noise_encode(Header *header, const Complex *covariance)
{
    const Radar *const radar = &header->radar;
    map_remove(&header->map, "truth_noise");
    if (!covariance)
        return;
    map_set(&header->map, "truth_noise",
            noise_covariance_encode(header->map.arena, covariance, radar->rx.count));
    map_set(&header->map, "tb", value_count(header_format_version(header, radar)));
}

Status truth_response(const Header *header, Response *response)
{
    const Radar *const radar = &header->radar;
    const Complex *covariance;
    TRY(status_at(noise_covariance_decode(header->map.arena, &header->map.value, "truth_noise",
                                          radar->rx.count, &covariance),
                  "truth_noise"));
    return response_create_white(header->map.arena, radar,
                                 covariance ? covariance : radar->noise.covariance, response);
}

void crb_encode(Block *block, const Angles *bounds, size_t count)
{
    Map crb = map_from(block->map.arena, NULL);
    set_angles(&crb, bounds, count);
    map_set(&block->map, "crb", crb.value);
}

static Angles bound_in_degrees(const Bounding *bounding, Angles at, Covariance2 spread)
{
    const Direction direction = direction_of(at);
    if (!bounding->tells_theta)
        return reported_deviation(bounding->span, direction, spread);
    if (bounding->response->span == SPAN_PLANE)
        return (Angles){angles_deviation(direction, spread).theta, 0};
    /* A real line along x tells theta only where phi is known. */
    const double slope = cos(at.theta * DEGREE) * cos(at.phi * DEGREE) * DEGREE;
    return (Angles){sqrt(spread.uu) / fabs(slope), 0};
}

Status crb_of_block(Block *block, const Truth *truth, const Bounding *bounding, Angles *bounds)
{
    Arena *const arena = block->map.arena;
    const Response *const response = bounding->response;
    const size_t count = truth->count;
    const Value *const attached = value_get(&block->map.value, "crb");
    if (attached && bounding->takes_attached)
        return status_at(get_angles(attached, count, bounds), "crb");
    Direction directions[LIMIT_TARGETS];
    for (size_t k = 0; k < count; k++) {
        bounds[k] = (Angles){NAN, NAN};
        directions[k] = direction_of(truth->angles[k]);
    }
    if (!response || !truth->amplitudes || count == 0 || !(truth->noise_variance >= 0))
        return TB_OK;
    Complex *const powers = ARRAY(arena, Complex, count * count);
    TRY(arena_check(arena));
    kernels->gram(truth->amplitudes, 1, count, truth->pulses, powers);
    Hybrid hybrid;
    Covariance2 covariances[LIMIT_TARGETS];
    TRY(hybrid_create(arena, response, bounding->tolerance, directions, count, powers, &hybrid));
    TRY(hybrid_covariances(arena, &hybrid, truth->noise_variance, covariances));
    for (size_t k = 0; k < count; k++)
        bounds[k] = hybrid.regular ? bound_in_degrees(bounding, truth->angles[k], covariances[k])
                                   : (Angles){INFINITY, INFINITY};
    return TB_OK;
}
