#include "lib/cli/values.h"

#include <stdlib.h>
#include <string.h>

#include "lib/estimate/estimate.h"
#include "lib/radar/virtual.h"
#include "lib/signal/synth.h"

/* Read one decimal number and move past it. A minus pasted from a document counts too. */
static bool take_number(const char **text, double *number)
{
    const char *const minus = "\xe2\x88\x92";
    const bool negated = text_starts_with(*text, minus);
    const char *const start = *text + (negated ? strlen(minus) : strspn(*text, " "));
    const size_t length = strspn(start, "0123456789+-.eE");
    const Phrase digits = phrase("%.*s", (int)size_min(length, sizeof digits.text - 1), start);
    char *end;
    *number = (negated ? -1 : 1) * strtod(digits.text, &end);
    *text = start + length;
    return length > 0 && (size_t)(end - digits.text) == length && isfinite(*number);
}

/* How many numbers `text` consists of, between any of `separators`; 0 if not 1 to `most`. */
static size_t split_numbers(const char *text, const char *separators, double *numbers, size_t most)
{
    for (size_t count = 0; count < most && take_number(&text, &numbers[count]); text++) {
        count++;
        if (*text == '\0')
            return count;
        if (!strchr(separators, *text))
            break;
    }
    return 0;
}

static size_t split_counts(const char *text, const char *separators, double least, size_t *counts,
                           size_t most)
{
    double numbers[LIMIT_AXES];
    const size_t found = split_numbers(text, separators, numbers, most);
    for (size_t i = 0; i < found; i++) {
        if (numbers[i] < least || numbers[i] > LARGEST_COUNT || numbers[i] != floor(numbers[i]))
            return 0;
        counts[i] = (size_t)numbers[i];
    }
    return found;
}

static Status expected(const char *text, const char *form)
{
    return FAIL(TB_BAD_USAGE, "\"%s\" is not %s", text, form);
}

Status parse_bounded(const char *text, double min, double max, double *number)
{
    if (!split_numbers(text, "", number, 1) || *number < min || *number > max)
        return expected(text, phrase("a number from %.9g to %.9g", min, max).text);
    return TB_OK;
}

Status parse_count(const char *text, double min, double max, size_t *count)
{
    if (!split_counts(text, "", min, count, 1) || (double)*count > max)
        return expected(text, phrase("a whole number from %.9g to %.9g", min, max).text);
    return TB_OK;
}

Status parse_range(const char *text, void *range)
{
    double *const ends = range;
    const size_t found = split_numbers(text, ":", ends, 2);
    if (found == 1)
        ends[1] = ends[0];
    return found ? TB_OK : expected(text, "a range FROM:TO");
}

Status parse_pair(const char *text, void *pair)
{
    double *const both = pair;
    const size_t found = split_numbers(text, ",", both, 2);
    if (found == 1)
        both[1] = both[0];
    return found && both[0] >= 0 && both[1] >= 0
               ? TB_OK
               : expected(text, "one number or two, A,B, of at least 0");
}

Status parse_size(const char *text, void *size)
{
    size_t *const sides = size;
    sides[1] = 1;
    if (!split_counts(text, "xX", 1, sides, 2) ||
        size_product(sides[0], sides[1]) > LIMIT_RECEIVERS)
        return expected(text, phrase("a size AxB of 1 to %zu elements", LIMIT_RECEIVERS).text);
    return TB_OK;
}

Status parse_bins(const char *text, void *bins)
{
    size_t *const ends = bins;
    const size_t found = split_counts(text, ":", 0, ends, 2);
    if (found == 1)
        ends[1] = ends[0];
    return found && ends[0] <= ends[1] ? TB_OK
                                       : expected(text, "a bin from 0, or rising bins FROM:TO");
}

Status parse_shard(const char *text, void *shard)
{
    size_t *const parts = shard;
    if (split_counts(text, "/", 1, parts, 2) != 2 || parts[0] > parts[1])
        return expected(text, "I/N with I from 1 to N");
    return TB_OK;
}

Status parse_shape(const char *text, void *target)
{
    Shape *const shape = target;
    shape->rank = split_counts(text, ",xX", 1, shape->size, LIMIT_AXES);
    return shape->rank ? TB_OK : expected(text, "a list of sizes such as 128,8,256");
}

Status parse_sweep(const char *text, void *target)
{
    Sweep *const sweep = target;
    *sweep = (Sweep){INFINITY, 0, 1};
    if (strcmp(text, "inf") == 0)
        return TB_OK;
    double n[3];
    const size_t found = split_numbers(text, ":", n, 3);
    if (!found)
        return expected(text, "DB, FROM:TO, FROM:STEP:TO or inf");
    const double last = n[found - 1], step = found == 3 ? n[1] : 1;
    const double steps = floor((last - n[0]) / step + 1e-9);
    if (fabs(n[0]) > 300 || fabs(last) > 300 || !(steps >= 0 && steps < (double)LIMIT_SNR_STEPS))
        return FAIL(TB_BAD_USAGE,
                    "\"%s\" must lie within -300:300 dB and reach its end in fewer than %zu steps",
                    text, LIMIT_SNR_STEPS);
    *sweep = (Sweep){n[0], step, (size_t)steps + 1};
    return TB_OK;
}

static bool take_property(const char **text, Target *target)
{
    const size_t length = strcspn(*text, "=");
    const int key = choice_index("power|range|doppler", *text, length);
    if (key < 0 || (*text)[length] != '=')
        return false;
    *text += length + 1;
    target->steady |= key == 2;
    return take_number(text,
                       (double *[]){&target->power_db, &target->range, &target->doppler}[key]);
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
        return expected(text, "THETA,PHI[,power=DB][,range=BIN][,doppler=BIN]");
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
    return expected(text, phrase("auto or a whole number from 1 to %zu", LIMIT_TARGETS).text);
}

Status parse_virtual(const char *text, void *target)
{
    Virtual *const array = target;
    const size_t length = strcspn(text, ":");
    const int shape = choice_index(VIRTUAL_SHAPES, text, length);
    if (shape < 0 || text[length] != ':')
        return expected(text, "ura:AxB, l:AxB, cross:AxB or ula:N");
    array->shape = (VirtualShape)shape;
    return parse_size(text + length + 1, array->size);
}
