#include "tools/common/radar_values.h"

#include <string.h>

#include "lib/estimate/model/estimate.h"
#include "lib/radar/virtual_array.h"
#include "lib/signal/synth/synth.h"

Status parse_size(const char *text, void *size)
{
    size_t *const sides = size;
    sides[1] = 1;
    if (!split_counts(text, "xX", 1, sides, 2) ||
        size_product(sides[0], sides[1]) > LIMIT_VIRTUAL_ELEMENTS)
        return value_expected(
            text, phrase("a size AxB of 1 to %zu elements", LIMIT_VIRTUAL_ELEMENTS).text);
    return TB_OK;
}

Status parse_tolerance(const char *text, void *target)
{
    Tolerance *const tolerance = target;
    double numbers[2];
    if (split_numbers(text, ",", numbers, 2) != 2)
        return value_expected(text, "DB,DEG, as in 0.5,5");
    *tolerance = (Tolerance){true, numbers[0], numbers[1]};
    return tolerance_check(*tolerance);
}

Status parse_code(const char *text, void *target)
{
    CodeChoice *const choice = target;
    const size_t length = strcspn(text, ":");
    const int code = choice_index(CODE_NAMES, text, length);
    if (code < 0 || (text[length] && code != CODE_DDMA))
        return value_expected(text, "tdm, hadamard, ddma or ddma:V");
    *choice = (CodeChoice){(Code)code};
    return text[length] ? parse_count(text + length + 1, 1, LIMIT_TRANSMITTERS, &choice->chirps)
                        : TB_OK;
}

Status parse_sweep(const char *text, void *target)
{
    Sweep *const sweep = target;
    *sweep = (Sweep){INFINITY, 0, 1};
    if (strcmp(text, "inf") == 0)
        return TB_OK;
    double numbers[3];
    const size_t found = split_numbers(text, ":", numbers, COUNT_OF(numbers));
    if (!found)
        return value_expected(text, "DB, FROM:TO, FROM:STEP:TO or inf");
    const double first = numbers[0], last = numbers[found - 1], step = found == 3 ? numbers[1] : 1;
    const double rounding = 1e-9; /* so that 0:0.1:0.3 reaches its end */
    const double steps = floor((last - first) / step + rounding);
    if (fabs(first) > 300 || fabs(last) > 300 || !(steps >= 0 && steps < (double)LIMIT_SNR_STEPS))
        return FAIL(TB_BAD_USAGE,
                    "\"%s\" must lie within -300:300 dB and reach its end in fewer than %zu steps",
                    text, LIMIT_SNR_STEPS);
    *sweep = (Sweep){first, step, (size_t)steps + 1};
    return TB_OK;
}

#define TARGET_KEYS "theta|phi|azimuth|elevation|power|range|range_m|doppler|velocity_mps"
enum { THETA, PHI, AZIMUTH, ELEVATION, POWER_DB, RANGE, RANGE_M, DOPPLER, VELOCITY, TARGET_FIELDS };

/* Perhaps THETA,PHI, and then NAME=NUMBER between commas. What is not given stays NaN. */
static bool take_target_fields(const char *text, double fields[TARGET_FIELDS])
{
    for (size_t key = 0; key < TARGET_FIELDS; key++)
        fields[key] = NAN;
    double theta;
    if (take_number(&text, &theta)) {
        fields[THETA] = theta;
        if (*text++ != ',' || !take_number(&text, &fields[PHI]))
            return false;
        if (*text++ != ',')
            return text[-1] == '\0';
    }
    do {
        const size_t length = strcspn(text, "=");
        const int key = choice_index(TARGET_KEYS, text, length);
        text += length;
        if (key < 0 || *text++ != '=' || !take_number(&text, &fields[key]))
            return false;
    } while (*text++ == ',');
    return text[-1] == '\0';
}

static double or_zero(double field)
{
    return isnan(field) ? 0 : field;
}

static Status target_angles(const char *text, const double fields[TARGET_FIELDS], Angles *angles)
{
    if (isnan(fields[THETA])) {
        const double azimuth = or_zero(fields[AZIMUTH]), elevation = or_zero(fields[ELEVATION]);
        if (fabs(azimuth) > 90 || fabs(elevation) > 90)
            return FAIL(TB_BAD_USAGE, "in \"%s\" azimuth and elevation must lie within -90:90",
                        text);
        *angles = angles_of(direction_of_signed(azimuth, elevation));
        return TB_OK;
    }
    if (fields[THETA] < 0 || fields[THETA] > 90 || fabs(fields[PHI]) > 360)
        return FAIL(TB_BAD_USAGE,
                    "in \"%s\" theta, the angle from the array's normal, must lie within 0:90 and "
                    "phi within -360:360; for signed angles give azimuth=A,elevation=E",
                    text);
    *angles = (Angles){fields[THETA], wrap_degrees(fields[PHI])};
    return TB_OK;
}

Status parse_target(const char *text, void *list)
{
    Targets *const targets = list;
    double fields[TARGET_FIELDS];
    const bool sound = take_target_fields(text, fields);
    const bool is_signed = !isnan(fields[AZIMUTH]) || !isnan(fields[ELEVATION]);
    if (!sound || is_signed != isnan(fields[THETA]) || is_signed != isnan(fields[PHI]))
        return value_expected(text, "THETA,PHI[,power=DB][,range=BIN][,doppler=BIN] or "
                                    "azimuth=A,elevation=E[,range_m=R][,velocity_mps=V]");
    if (!isnan(fields[RANGE] + fields[RANGE_M]) || !isnan(fields[DOPPLER] + fields[VELOCITY]))
        return FAIL(
            TB_BAD_USAGE,
            "\"%s\" gives its range or its speed twice, in bins and in other units: keep one",
            text);
    Target target = {.power_db = or_zero(fields[POWER_DB]),
                     .range = or_zero(fields[RANGE]),
                     .doppler = or_zero(fields[DOPPLER]),
                     .steady = !isnan(fields[DOPPLER]) || !isnan(fields[VELOCITY]) ||
                               !isnan(fields[RANGE_M]),
                     .range_m = fields[RANGE_M],
                     .velocity_mps = fields[VELOCITY]};
    TRY(target_angles(text, fields, &target.angles));
    if (fabs(target.power_db) > 300 || target.range < 0 || target.range > (double)LIMIT_SAMPLES ||
        fabs(target.doppler) > (double)LIMIT_PULSES)
        return FAIL(TB_BAD_USAGE,
                    "in \"%s\" power must lie within -300:300 dB, range within 0:%zu and doppler "
                    "within as many bins either way",
                    text, LIMIT_SAMPLES);
    if (targets->count == LIMIT_TARGETS)
        return FAIL(TB_BAD_USAGE, "more than %zu targets were given", LIMIT_TARGETS);
    targets->at[targets->count++] = target;
    return TB_OK;
}

Status parse_jammer(const char *text, void *list)
{
    const double loudest_db = 100; /* beyond it complex64 no longer holds the receivers' noise */
    Targets *const jammers = list;
    double fields[TARGET_FIELDS];
    bool plain = take_target_fields(text, fields) && !isnan(fields[POWER_DB]);
    for (size_t key = RANGE; key < TARGET_FIELDS; key++)
        plain &= isnan(fields[key]) != 0;
    if (!plain)
        return value_expected(text, "THETA,PHI,power=DB or azimuth=A,elevation=E,power=DB");
    if (fields[POWER_DB] > loudest_db)
        return FAIL(TB_BAD_USAGE, "in \"%s\" power may be at most %g dB", text, loudest_db);
    return parse_target(text, jammers);
}

Status parse_target_count(const char *text, void *count)
{
    *(size_t *)count = TARGETS_AUTO;
    if (strcmp(text, "auto") == 0 || parse_count(text, 1, LIMIT_TARGETS, count) == TB_OK)
        return TB_OK;
    return value_expected(text, phrase("auto or a whole number from 1 to %zu", LIMIT_TARGETS).text);
}

Status parse_virtual(const char *text, void *target)
{
    Virtual *const array = target;
    const size_t length = strcspn(text, ":");
    const int shape = choice_index(VIRTUAL_SHAPES, text, length);
    if (shape < 0 || text[length] != ':')
        return value_expected(text, "ura:AxB, l:AxB, cross:AxB or ula:N");
    array->shape = (VirtualShape)shape;
    return parse_size(text + length + 1, array->size);
}
