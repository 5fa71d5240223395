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

static bool take_prefix(const char **text, const char *prefix)
{
    if (!text_starts_with(*text, prefix))
        return false;
    *text += strlen(prefix);
    return true;
}

static bool take_property(const char **text, Target *target)
{
    if (take_prefix(text, "power="))
        return take_number(text, &target->power_db);
    if (take_prefix(text, "range="))
        return take_number(text, &target->range);
    if (!take_prefix(text, "doppler="))
        return false;
    target->steady = true;
    return take_number(text, &target->doppler);
}

Status parse_target(const char *text, void *list)
{
    Targets *const targets = list;
    Target target = {0};
    const char *at = text;
    bool sound = take_number(&at, &target.angles.theta) && *at++ == ',' &&
                 take_number(&at, &target.angles.phi);
    while (sound && *at)
        sound = *at++ == ',' && take_property(&at, &target);
    if (!sound)
        return value_expected(text, "THETA,PHI[,power=DB][,range=BIN][,doppler=BIN]");
    if (target.angles.theta < 0 || target.angles.theta > 90 || fabs(target.angles.phi) > 360)
        return FAIL(TB_BAD_USAGE,
                    "in \"%s\" theta, the angle from the array's normal, must lie within 0:90 and "
                    "phi within -360:360; for a negative theta add 180 to phi",
                    text);
    if (fabs(target.power_db) > 300 || target.range < 0 || target.range > (double)LIMIT_SAMPLES ||
        fabs(target.doppler) > (double)LIMIT_PULSES)
        return FAIL(TB_BAD_USAGE,
                    "in \"%s\" power must lie within -300:300 dB, range within 0:%zu and doppler "
                    "within as many bins either way",
                    text, LIMIT_SAMPLES);
    if (targets->count == LIMIT_TARGETS)
        return FAIL(TB_BAD_USAGE, "more than %zu targets were given", LIMIT_TARGETS);
    target.angles.phi = wrap_degrees(target.angles.phi);
    targets->at[targets->count++] = target;
    return TB_OK;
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
