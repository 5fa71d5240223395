#include "lib/cli/values.h"

#include <stdlib.h>
#include <string.h>

bool take_number(const char **text, double *number)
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

size_t split_numbers(const char *text, const char *separators, double *numbers, size_t most)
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

size_t split_counts(const char *text, const char *separators, double least, size_t *counts,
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

Status value_expected(const char *text, const char *form)
{
    return FAIL(TB_BAD_USAGE, "\"%s\" is not %s", text, form);
}

Status parse_bounded(const char *text, double min, double max, double *number)
{
    if (!split_numbers(text, "", number, 1) || *number < min || *number > max)
        return value_expected(text, phrase("a number from %.9g to %.9g", min, max).text);
    return TB_OK;
}

Status parse_count(const char *text, double min, double max, size_t *count)
{
    if (!split_counts(text, "", min, count, 1) || (double)*count > max)
        return value_expected(text, phrase("a whole number from %.9g to %.9g", min, max).text);
    return TB_OK;
}

Status parse_range(const char *text, void *range)
{
    double *const ends = range;
    const size_t found = split_numbers(text, ":", ends, 2);
    if (found == 1)
        ends[1] = ends[0];
    return found ? TB_OK : value_expected(text, "a range FROM:TO");
}

Status parse_pair(const char *text, void *pair)
{
    double *const both = pair;
    const size_t found = split_numbers(text, ",", both, 2);
    if (found == 1)
        both[1] = both[0];
    return found && both[0] >= 0 && both[1] >= 0
               ? TB_OK
               : value_expected(text, "one number or two, A,B, of at least 0");
}

Status parse_bins(const char *text, void *bins)
{
    size_t *const ends = bins;
    const size_t found = split_counts(text, ":", 0, ends, 2);
    if (found == 1)
        ends[1] = ends[0];
    return found && ends[0] <= ends[1]
               ? TB_OK
               : value_expected(text, "a bin from 0, or rising bins FROM:TO");
}

Status parse_shard(const char *text, void *shard)
{
    size_t *const parts = shard;
    if (split_counts(text, "/", 1, parts, 2) != 2 || parts[0] > parts[1])
        return value_expected(text, "I/N with I from 1 to N");
    return TB_OK;
}

Status parse_shape(const char *text, void *target)
{
    Shape *const shape = target;
    shape->rank = split_counts(text, ",xX", 1, shape->size, LIMIT_AXES);
    return shape->rank ? TB_OK : value_expected(text, "a list of sizes such as 128,8,256");
}
