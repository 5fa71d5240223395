#include "lib/formats/antenna/hfss.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/formats/table/text_encoding.h"
#include "lib/io/input.h"

#define BLANKS " \t"

/* The share by which the carrier may differ from the frequency of a table. */
#define MOST_DETUNING 0.05

/* A line that is not blank, in a text that ends with a NUL. */
typedef struct {
    const char *start, *end;
    size_t number;
} Line;

static bool is_blank(char letter)
{
    return letter == ' ' || letter == '\t';
}

/* Starts from {text, text, 1}. Returns false at the end. */
static bool next_line(Line *line)
{
    const char *at = line->end;
    for (; is_blank(*at) || *at == '\r' || *at == '\n'; at++)
        line->number += *at == '\n' || (*at == '\r' && at[1] != '\n');
    line->start = at;
    line->end = at + strcspn(at, "\r\n");
    return *at != '\0';
}

static Phrase quoted(Line line)
{
    return phrase("\"%.*s\"", (int)size_min((size_t)(line.end - line.start), 60), line.start);
}

/* Whether the line holds just `count` finite numbers from `at` on. */
static bool read_numbers(Line line, const char *at, size_t count, double *numbers)
{
    for (size_t i = 0; i < count; i++) {
        char *end;
        numbers[i] = strtod(at, &end);
        if (end == at || end > line.end || !isfinite(numbers[i]) ||
            (end < line.end && !is_blank(*end)))
            return false;
        at = end;
    }
    return at + strspn(at, BLANKS) == line.end;
}

/* What follows `word` at the start of the line, or NULL. */
static const char *after_word(Line line, const char *word)
{
    const size_t length = strlen(word);
    if (strncasecmp(line.start, word, length) != 0 || !is_blank(line.start[length]))
        return NULL;
    return line.start + length;
}

/* Where the last `count` words before `end` begin. */
static const char *last_words(const char *start, const char *end, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        while (end > start && is_blank(end[-1]))
            end--;
        while (end > start && !is_blank(end[-1]))
            end--;
    }
    return end;
}

/* The files lie beside the index, whatever folder of another machine it names. */
static const char *file_name(Arena *arena, const char *start, const char *end)
{
    for (const char *at = start; at < end; at++)
        if (*at == '/' || *at == '\\')
            start = at + 1;
    while (start < end && strchr(BLANKS "\"", *start))
        start++;
    while (end > start && strchr(BLANKS "\"", end[-1]))
        end--;
    const Phrase name = phrase("%.*s", (int)(end - start), start);
    const Phrase whole = phrase("%s%s", name.text, text_ends_with(name.text, ".ffd") ? "" : ".ffd");
    return arena_text(arena, whole.text, strlen(whole.text));
}

static Status read_heading(Line *line, bool *placed)
{
    const bool found = next_line(line);
    const char *const start = line->start, *const end = line->end;
    double numbers[3];
    const Phrase heading = phrase("%.*s", (int)(end - start), start);
    *placed = read_numbers(*line, last_words(start, end, 3), 3, numbers);
    if (*placed && last_words(start, end, 4) > start) {
        line->end = start; /* there is no heading, and this is the first row */
        return TB_OK;
    }
    const char *const name = strcasestr(heading.text, "file name");
    if (!found || !name)
        return FAIL(TB_BAD_DATA,
                    "this is no .npz or .mat file by its name, nor the index of an HFSS export, "
                    "which starts with \"Source Name  File Name\": name the .txt beside the .ffd "
                    "files");
    Phrase axes = {""};
    for (const char *at = name + strlen("file name"); *at; at++)
        if (!is_blank(*at))
            axes = phrase("%s%c", axes.text, *at);
    *placed = axes.text[0] != '\0';
    if (*placed && strcasecmp(axes.text, "xyz") != 0)
        return FAIL(TB_BAD_DATA,
                    "line %zu: only X, Y and Z, in metres, may follow \"File Name\": export the "
                    "patterns again",
                    line->number);
    return TB_OK;
}

static Status read_index(Arena *arena, const char *text, HfssIndex *index)
{
    Line line = {text, text, 1};
    bool placed;
    TRY(read_heading(&line, &placed));
    *index = (HfssIndex){0};
    for (Line ahead = line; next_line(&ahead);)
        index->count++;
    if (index->count == 0 || index->count > LIMIT_RECEIVERS)
        return FAIL(TB_BAD_DATA, "the index lists %zu elements, but 1 to %zu are allowed",
                    index->count, LIMIT_RECEIVERS);
    index->files = ARRAY(arena, const char *, index->count);
    double *const metres = ZEROS(arena, double, 3 * index->count);
    TRY(arena_check(arena));
    bool apart = index->count == 1;
    for (size_t m = 0; next_line(&line); m++) {
        const char *const file = line.start + strcspn(line.start, BLANKS "\r\n");
        const char *const numbers = placed ? last_words(file, line.end, 3) : line.end;
        if (file + strspn(file, BLANKS) >= numbers ||
            (placed && !read_numbers(line, numbers, 3, metres + 3 * m)))
            return FAIL(TB_BAD_DATA,
                        "line %zu: %s is not a source's name and its file%s, with blanks between "
                        "them: mend it, or export the patterns again",
                        line.number, quoted(line).text, placed ? " and x, y, z" : "");
        index->files[m] = file_name(arena, file, numbers);
        for (size_t axis = 0; axis < 3; axis++)
            apart |= metres[3 * m + axis] != metres[axis];
    }
    /* Ports that all lie at one point tell the origin of their phases, not their positions. */
    index->metres = placed && apart ? metres : NULL;
    return arena_check(arena);
}

/* The tables are large and nearly always ASCII, which needs no decoding. */
static Status as_text(const char *bytes, size_t size, Buffer *text)
{
    bool plain = true;
    for (size_t i = 0; i < size; i++)
        plain &= (unsigned char)(bytes[i] - 1) < 0x7f && bytes[i] != '\x1a';
    if (!plain)
        TRY(text_decode(bytes, size, true, text));
    else if (size > 0)
        buffer_append(text, bytes, size);
    (void)buffer_text(text);
    return buffer_check(text);
}

Status hfss_parse_index(Arena *arena, const char *bytes, size_t size, HfssIndex *index)
{
    Buffer text = {0};
    Status status = as_text(bytes, size, &text);
    if (status == TB_BAD_DATA)
        status = FAIL(status, "this is no .npz or .mat file by its name, nor the index of an HFSS "
                              "export, which is text");
    if (status == TB_OK)
        status = read_index(arena, buffer_text(&text), index);
    buffer_destroy(&text);
    return status;
}

static Status read_axis(Arena *arena, Line *line, const char *name, size_t *count,
                        const double **axis)
{
    double sweep[3];
    if (!next_line(line) || !read_numbers(*line, line->start, 3, sweep) || sweep[2] < 1 ||
        sweep[2] > (double)LIMIT_PATTERN_ANGLES || sweep[2] != floor(sweep[2]))
        return FAIL(TB_BAD_DATA,
                    "line %zu: %s is not the first and last %s and their count, of at most %zu: is "
                    "it a .ffd file?",
                    line->number, quoted(*line).text, name, LIMIT_PATTERN_ANGLES);
    *count = (size_t)sweep[2];
    double *const angles = ARRAY(arena, double, *count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < *count; i++)
        angles[i] = sweep[0] + (sweep[1] - sweep[0]) * (double)i / fmax(sweep[2] - 1, 1);
    *axis = angles;
    return TB_OK;
}

/* The line "Frequency F", if that comes next; F is 0 otherwise. */
static Status read_frequency(Line *line, double *frequency)
{
    Line ahead = *line;
    const char *const number = next_line(&ahead) ? after_word(ahead, "frequency") : NULL;
    *frequency = 0;
    if (!number)
        return TB_OK;
    *line = ahead;
    if (!read_numbers(ahead, number, 1, frequency) || *frequency < 1 || *frequency > 1e16)
        return FAIL(TB_BAD_DATA, "line %zu: %s gives no frequency in Hz: export the patterns again",
                    ahead.number, quoted(ahead).text);
    return TB_OK;
}

/* Pass over one table, which ends at the next frequency. */
static Status skip_table(Line *line, size_t points)
{
    size_t rows = 0;
    for (Line ahead = *line; next_line(&ahead) && !after_word(ahead, "frequency"); rows++)
        *line = ahead;
    if (rows != points)
        return FAIL(TB_BAD_DATA,
                    "the table that ends on line %zu has %zu rows, but its theta and phi need %zu: "
                    "the file was cut short or edited, so export it again",
                    line->number, rows, points);
    return TB_OK;
}

/* Check the length of every table, and leave `line` before the rows of the nearest. */
static Status choose_table(Line *line, size_t points, double wanted, double *chosen)
{
    Line at = *line;
    double stated = 0;
    const char *const number = next_line(&at) ? after_word(at, "frequencies") : NULL;
    if (!number)
        at = *line;
    else if (!read_numbers(at, number, 1, &stated))
        return FAIL(TB_BAD_DATA, "line %zu: %s gives no count: export the patterns again",
                    at.number, quoted(at).text);
    size_t tables = 0;
    double lowest = INFINITY, highest = 0;
    for (Line ahead = at; tables == 0 || next_line(&ahead); ahead = at, tables++) {
        double frequency;
        TRY(read_frequency(&at, &frequency));
        if (tables == 0 || fabs(frequency - wanted) < fabs(*chosen - wanted)) {
            *chosen = frequency;
            *line = at;
        }
        lowest = fmin(lowest, frequency);
        highest = fmax(highest, frequency);
        TRY(skip_table(&at, points));
    }
    if ((number && stated != (double)tables) || (tables > 1 && lowest == 0))
        return FAIL(TB_BAD_DATA,
                    "the file announces %g frequencies, but holds %zu tables: it was cut short or "
                    "edited, so export it again",
                    stated, tables);
    if (wanted == 0 && tables > 1)
        return FAIL(TB_BAD_USAGE,
                    "it holds %zu frequencies from %.9g to %.9g Hz: choose one with --frequency",
                    tables, lowest, highest);
    if (wanted > 0 && *chosen > 0 && fabs(*chosen / wanted - 1) > MOST_DETUNING)
        return FAIL(TB_BAD_DATA,
                    "its nearest table is for %.9g Hz, but the carrier is %.9g Hz: check "
                    "--frequency, or export the patterns for it",
                    *chosen, wanted);
    return TB_OK;
}

static Status read_field(Arena *arena, const char *text, double frequency,
                         Polarization polarization, HfssField *field)
{
    Line line = {text, text, 1};
    *field = (HfssField){{1}};
    PatternTable *const table = &field->table;
    TRY(read_axis(arena, &line, "theta", &table->size[0], &table->theta));
    TRY(read_axis(arena, &line, "phi", &table->size[1], &table->phi));
    TRY(choose_table(&line, table_points(table), frequency, &field->frequency));
    table->values = ARRAY(arena, Complex32, table_points(table));
    TRY(arena_check(arena));
    for (size_t point = 0; point < table_points(table); point++) {
        double parts[4];
        if (!next_line(&line) || !read_numbers(line, line.start, 4, parts))
            return FAIL(TB_BAD_DATA,
                        "line %zu: %s is not four finite numbers with blanks between them, the "
                        "real and imaginary E-theta and E-phi: export the patterns again",
                        line.number, quoted(line).text);
        const double theta = table->theta[point / table->size[1]] * DEGREE;
        const double phi = table->phi[point % table->size[1]] * DEGREE;
        const Complex a = complex_of(parts[0], parts[1]), b = complex_of(parts[2], parts[3]);
        const Complex components[POLARIZATIONS] = {a * cos(phi) - b * sin(phi),
                                                   a * sin(phi) + b * cos(phi), a, b};
        table->values[point] = (Complex32)components[polarization];
        for (size_t p = 0; cos(theta) > 0 && p < POLARIZATIONS; p++)
            field->power[p] += fabs(sin(theta)) * norm2(components[p]);
    }
    return TB_OK;
}

Status hfss_parse_field(Arena *arena, const char *bytes, size_t size, double frequency,
                        Polarization polarization, HfssField *field)
{
    Buffer text = {0};
    Status status = as_text(bytes, size, &text);
    if (status == TB_OK)
        status = read_field(arena, buffer_text(&text), frequency, polarization, field);
    buffer_destroy(&text);
    return status;
}

static Status begin_export(Arena *arena, size_t elements, const HfssField *first, HfssField *all)
{
    const PatternTable *const table = &first->table;
    const size_t count = size_product(elements, table_points(table));
    if (size_product(count, sizeof(Complex)) > LIMIT_LOADED_BYTES)
        return FAIL(TB_BAD_DATA,
                    "an export of %zu elements at %zu directions exceeds the limit of %zu values: "
                    "use wider steps",
                    elements, table_points(table), LIMIT_LOADED_BYTES / sizeof(Complex));
    *all = (HfssField){{elements,
                        {table->size[0], table->size[1]},
                        COPY(arena, double, table->theta, table->size[0]),
                        COPY(arena, double, table->phi, table->size[1]),
                        ARRAY(arena, Complex32, count)},
                       first->frequency};
    return arena_check(arena);
}

static bool same_axis(const double *a, const double *b, size_t count)
{
    return a[0] == b[0] && a[count - 1] == b[count - 1];
}

static Status add_element(const HfssField *one, size_t element, HfssField *all)
{
    const PatternTable *const a = &one->table, *const b = &all->table;
    if (a->size[0] != b->size[0] || a->size[1] != b->size[1] || one->frequency != all->frequency ||
        !same_axis(a->theta, b->theta, a->size[0]) || !same_axis(a->phi, b->phi, a->size[1]))
        return FAIL(TB_BAD_DATA, "its angles or its frequency differ from those of the index's "
                                 "first file: export all elements at once");
    memcpy(b->values + element * table_points(a), a->values, table_points(a) * sizeof *a->values);
    for (size_t p = 0; p < POLARIZATIONS; p++)
        all->power[p] += one->power[p];
    return TB_OK;
}

/* What the files of an export take turns in. */
typedef struct {
    Arena arena;
    Buffer path, contents;
} Scratch;

static Status read_export(Arena *arena, Scratch *scratch, const char *path, double frequency,
                          Polarization polarization, HfssIndex *index, HfssField *all)
{
    Buffer *const contents = &scratch->contents;
    TRY(input_whole(path, LIMIT_TEXT_BYTES, contents));
    TRY(status_at(hfss_parse_index(arena, contents->bytes, contents->size, index), "%s", path));
    const char *const slash = strrchr(path, '/');
    const int folder = slash ? (int)(slash + 1 - path) : 0;
    for (size_t m = 0; m < index->count; m++) {
        arena_reset(&scratch->arena);
        scratch->path.size = contents->size = 0;
        buffer_printf(&scratch->path, "%.*s%s", folder, path, index->files[m]);
        const char *const file = buffer_text(&scratch->path);
        TRY(buffer_check(&scratch->path));
        TRY(status_at(input_whole(file, LIMIT_LOADED_BYTES, contents),
                      "%s needs its .ffd files beside it", path));
        HfssField one;
        const Status parsed = hfss_parse_field(&scratch->arena, contents->bytes, contents->size,
                                               frequency, polarization, &one);
        if (parsed != TB_OK)
            return status_at(parsed, "%s", file);
        if (m == 0)
            TRY(begin_export(arena, index->count, &one, all));
        TRY(status_at(add_element(&one, m, all), "%s", file));
    }
    return TB_OK;
}

Status hfss_read(Arena *arena, const char *path, double frequency, Polarization polarization,
                 HfssIndex *index, HfssField *field)
{
    Scratch scratch = {0};
    const Status status = read_export(arena, &scratch, path, frequency, polarization, index, field);
    arena_destroy(&scratch.arena);
    buffer_destroy(&scratch.path);
    buffer_destroy(&scratch.contents);
    return status;
}
