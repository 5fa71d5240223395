#include "tools/radar/patterns.h"

#include "lib/cli/report.h"
#include "lib/formats/antenna/pattern_file.h"
#include "lib/radar/pattern/phase_reference.h"
#include "lib/radar/pattern/sphere_grid.h"
#include "lib/radar/pattern/step_check.h"

/* Shares of the strongest component's power: the default must have the first, and a chosen one
 * with less than the second is probably the cross-polar one. */
#define MAIN_COMPONENT 0.8
#define CROSS_COMPONENT 0.1

/* The share by which the carrier may differ from a table's frequency without a word. */
#define SLIGHT_DETUNING 0.01

/* Wavelengths by which two lists of the same positions may differ. */
#define SAME_POSITION 0.02

static Status check_polarization(const HfssField *field, Polarization chosen, bool stated,
                                 const char *path)
{
    const double *const power = field->power;
    double most = 0;
    for (size_t p = 0; p < POLARIZATIONS; p++)
        most = fmax(most, power[p]);
    if (!(power[chosen] < (stated ? CROSS_COMPONENT : MAIN_COMPONENT) * most))
        return TB_OK;
    int best = 0;
    while (power[best] < MAIN_COMPONENT * most)
        best++;
    const Phrase finding =
        phrase("the component %s holds %.0f%% of the power in front, and %s holds %.0f%%",
               choice_name(POLARIZATION_NAMES, (int)chosen).text,
               100 * power[chosen] / (power[ALONG_X] + power[ALONG_Y]),
               choice_name(POLARIZATION_NAMES, best).text,
               100 * power[best] / (power[ALONG_X] + power[ALONG_Y]));
    if (!stated)
        return FAIL(TB_BAD_USAGE, "%s: %s: choose one with --polarization", path, finding.text);
    WARN("%s: %s: check --polarization", path, finding.text);
    return TB_OK;
}

static Status read_export(Arena *scratch, Polarization polarization, bool stated, double *frequency,
                          PatternFile *file, PatternTable *given)
{
    HfssIndex index;
    HfssField field;
    TRY(hfss_read(scratch, file->path, *frequency, polarization, &index, &field));
    TRY(check_polarization(&field, polarization, stated, file->path));
    if (*frequency == 0)
        *frequency = field.frequency;
    file->frequency = field.frequency > 0 ? field.frequency : *frequency;
    if (fabs(file->frequency - *frequency) > SLIGHT_DETUNING * *frequency)
        WARN("%s: the nearest patterns are for %.9g Hz, but the carrier is %.9g Hz", file->path,
             file->frequency, *frequency);
    if (index.metres && *frequency == 0)
        return FAIL(TB_BAD_USAGE,
                    "%s gives positions in metres, and its files no frequency: give --frequency",
                    file->path);
    file->metres = index.metres;
    *given = field.table;
    return TB_OK;
}

static Status read_file(Arena *arena, Arena *scratch, Polarization polarization, bool stated,
                        double *frequency, PatternFile *file)
{
    const bool matlab = text_ends_with(file->path, ".mat");
    PatternTable given;
    file->from_hfss = !matlab && !text_ends_with(file->path, ".npz");
    if (file->from_hfss)
        TRY(read_export(scratch, polarization, stated, frequency, file, &given));
    else
        TRY(pattern_file_read(scratch, file->path, matlab, &given, &file->real));
    if (file->metres)
        file->metres = COPY(arena, double, file->metres, 3 * given.elements);
    TRY(status_at(table_arrange(arena, &given, &file->table), "%s", file->path));
    return status_at(table_check_values(&file->table, file->real), "%s", file->path);
}

Status patterns_read(Arena *arena, Polarization polarization, bool stated, double *frequency,
                     PatternFile *file)
{
    if (!file->path)
        return TB_OK;
    Arena scratch = {0};
    const Status status = read_file(arena, &scratch, polarization, stated, frequency, file);
    arena_destroy(&scratch);
    return status;
}

/* The file's positions, in wavelengths at `frequency`. */
static Status own_positions(Arena *arena, const PatternFile *file, double frequency, Array *array)
{
    const size_t count = file->table.elements;
    double *const xy = ARRAY(arena, double, 2 * count), *const z = ARRAY(arena, double, count);
    TRY(arena_check(arena));
    const double scale = frequency / LIGHT_SPEED;
    for (size_t m = 0; m < count; m++) {
        xy[2 * m] = scale * file->metres[3 * m];
        xy[2 * m + 1] = scale * file->metres[3 * m + 1];
        z[m] = scale * file->metres[3 * m + 2];
    }
    *array = (Array){count, xy, z};
    return TB_OK;
}

/* The two lists may have different origins. */
static Status compare_positions(Array own, Array given, const char *side)
{
    for (size_t m = 1; m < own.count; m++) {
        double squared = 0;
        for (size_t axis = 0; axis < 3; axis++)
            squared += square(array_coordinate(own, m, axis) - array_coordinate(own, 0, axis) -
                              array_coordinate(given, m, axis) + array_coordinate(given, 0, axis));
        if (!(sqrt(squared) <= SAME_POSITION))
            return FAIL(
                TB_BAD_DATA,
                "seen from the first, element %zu (from 0) lies %.3g wavelengths from where "
                "the given positions have it: check their order and --units, or leave "
                "--%s out",
                m, sqrt(squared), side);
    }
    return TB_OK;
}

/* Settle the radar's array, and find the one that the table's phases were computed for. */
static Status match_positions(Arena *arena, const PatternFile *file, double frequency, Array *array,
                              Array *radiating)
{
    if (array->count == 0 && !file->metres)
        return FAIL(TB_BAD_USAGE, "it gives no positions: add --%s FILE", file->side);
    if (array->count > 0 && array->count != file->table.elements)
        return FAIL(TB_BAD_DATA,
                    "it holds the patterns of %zu elements, but there are %zu positions for %s: "
                    "give one pattern for each, in their order",
                    file->table.elements, array->count, file->side);
    *radiating = *array;
    if (!file->metres)
        return TB_OK;
    Array own;
    TRY(own_positions(arena, file, frequency, &own));
    if (array->count == 0)
        *array = own;
    TRY(compare_positions(own, *array, file->side));
    return own_positions(arena, file, file->frequency, radiating);
}

static Status attach(Arena *arena, PatternFile *file, double frequency, double phase_sign,
                     Array *array)
{
    PatternTable *const table = &file->table;
    Array radiating;
    TRY(match_positions(arena, file, frequency, array, &radiating));
    table_normalise(table);
    if (file->from_hfss && phase_sign < 0)
        table_conjugate(table);
    Phrase doubts[2] = {0};
    /* A real table has no phase to refer. HFSS refers each to its element, or all to one point. */
    if (!file->real) {
        Reference reference;
        TRY(table_find_reference(arena, table, radiating, phase_sign, file->from_hfss, &reference));
        table_refer(table, radiating, reference.factor, reference.shift, phase_sign);
        doubts[0] = reference.doubt;
    }
    TRY(table_check_steps(table, &doubts[1]));
    for (size_t i = 0; i < COUNT_OF(doubts); i++)
        if (doubts[i].text[0])
            WARN("%s: %s", file->path, doubts[i].text);
    return TB_OK;
}

Status patterns_attach(Arena *arena, PatternFile *file, double frequency, double phase_sign,
                       Array *array, Pattern *pattern)
{
    if (!file->path)
        return TB_OK;
    TRY(status_at(attach(arena, file, frequency, phase_sign, array), "%s", file->path));
    *pattern = table_pattern(&file->table);
    return TB_OK;
}
