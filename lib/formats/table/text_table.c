#include "lib/formats/table/text_table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/base/limits.h"
#include "lib/base/numbers.h"
#include "lib/formats/table/text_encoding.h"

#define BLANKS " \t"

typedef struct {
    const char *text;
    size_t length;
} Slice;

static Slice trimmed(Slice slice, const char *before, const char *after)
{
    while (slice.length > 0 && strchr(before, slice.text[0]))
        slice = (Slice){slice.text + 1, slice.length - 1};
    while (slice.length > 0 && strchr(after, slice.text[slice.length - 1]))
        slice.length--;
    return slice;
}

static bool read_number(Slice field, double *value)
{
    char digits[64], *end;
    if (field.length == 0 || field.length >= sizeof digits || field.text[field.length - 1] == ',')
        return false;
    for (size_t i = 0; i < field.length; i++) {
        if (!strchr("0123456789+-.,eEdD", field.text[i]))
            return false;
        digits[i] = field.text[i];
        if (digits[i] == ',')
            digits[i] = '.';
        if (digits[i] == 'd' || digits[i] == 'D') /* Fortran's exponent */
            digits[i] = 'e';
    }
    digits[field.length] = '\0';
    *value = strtod(digits, &end);
    return *end == '\0' && isfinite(*value);
}

/* Take the next field off the line. A unit in brackets stays with its name, as in "x (mm)". */
static Slice take_field(Slice *line, char separator)
{
    const char *const text = line->text;
    size_t end = 0;
    for (bool quoted = false; end < line->length; end++) {
        quoted ^= text[end] == '"';
        const bool blank = strchr(BLANKS, text[end]) != NULL;
        const bool unit_follows = end + 1 < line->length && strchr("([", text[end + 1]);
        if (!quoted && (separator == ' ' ? blank && !unit_follows : text[end] == separator))
            break;
    }
    const size_t used = size_min(end + 1, line->length);
    *line = trimmed((Slice){text + used, line->length - used}, separator == ' ' ? BLANKS : "", "");
    return trimmed((Slice){text, end}, BLANKS "\"'", BLANKS "\"'");
}

/* #N/A, #DIV/0! and their translations are broken cells, and start no comment. */
static bool is_spreadsheet_error(const char *text)
{
    const size_t word = 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return word > 2 && (text[word] == '!' || text[word] == '?' ||
                        choice_index("#N/A|#NV|#N/D|#N/B", text, word) >= 0);
}

/* The line without its comment, or the comment if there is nothing else. */
static Slice content_of(Slice line, bool *comment)
{
    const Slice inner = trimmed(line, BLANKS "\"", "");
    *comment = inner.length > 0 && !is_spreadsheet_error(inner.text) &&
               (strchr("#%", inner.text[0]) || text_starts_with(inner.text, "//"));
    if (*comment)
        return trimmed(inner, "#%/" BLANKS, BLANKS);
    for (size_t i = 1; i + 1 < line.length; i++)
        if (strchr(BLANKS, line.text[i - 1]) && strchr("#%", line.text[i]) &&
            !strchr("0123456789", line.text[i + 1]))
            line.length = i;
    /* Rows of a MATLAB matrix or a NumPy printout. */
    line = trimmed(line, " ", " ;");
    if (line.length > 0 && strchr("[(", line.text[0]))
        return trimmed(line, "[( ", "]),; ");
    const bool closes = !memchr(line.text, '[', line.length);
    return trimmed(line, "[( ", closes ? "]; " : "");
}

static Slice take_line(const char **text)
{
    const Slice line = {*text, strcspn(*text, "\n")};
    *text += line.length + (line.text[line.length] != '\0');
    return line;
}

static char choose_separator(const char *text)
{
    char best = ',';
    size_t record = 0;
    for (const char *separator = ";\t| ,"; *separator; separator++) {
        size_t rows = 0;
        for (const char *at = text; *at;) {
            bool comment;
            size_t numbers = 0;
            double value;
            Slice line = content_of(take_line(&at), &comment);
            while (!comment && line.length > 0 && numbers < 2)
                numbers += read_number(take_field(&line, *separator), &value);
            rows += numbers == 2;
        }
        if (rows > record) {
            record = rows;
            best = *separator;
        }
    }
    return best;
}

/* The last line with a decimal point, and with a decimal comma. */
typedef struct {
    size_t point, comma;
} DecimalMarks;

static Status split_row(Arena *arena, Slice line, char separator, Row *row, DecimalMarks *marks)
{
    Cell cells[TEXT_TABLE_COLUMNS];
    if (separator == ' ')
        line = trimmed(line, BLANKS, BLANKS);
    for (size_t i = 0; line.length > 0 && i < TEXT_TABLE_COLUMNS; i++) {
        const Slice field = take_field(&line, separator);
        cells[i] = (Cell){.text = arena_text(arena, field.text, field.length)};
        cells[i].numeric = read_number(field, &cells[i].value);
        if (field.length > 0)
            row->count = i + 1;
        if (cells[i].numeric && !row->comment && memchr(field.text, '.', field.length))
            marks->point = row->line;
        if (cells[i].numeric && !row->comment && memchr(field.text, ',', field.length))
            marks->comma = row->line;
    }
    row->cells = COPY(arena, Cell, cells, row->count);
    return arena_check(arena);
}

static Status split_rows(Arena *arena, const char *text, TextTable *table)
{
    size_t lines = 1;
    for (const char *at = text; *at; at++)
        lines += *at == '\n';
    if (lines > LIMIT_TEXT_LINES)
        return FAIL(TB_BAD_DATA, "the table has more than %zu lines", LIMIT_TEXT_LINES);
    *table = (TextTable){0, ARRAY(arena, Row, lines)};
    TRY(arena_check(arena));
    const char separator = choose_separator(text);
    DecimalMarks marks = {0};
    for (size_t line = 1; *text; line++) {
        Row row = {.line = line};
        const Slice content = content_of(take_line(&text), &row.comment);
        if (strncasecmp(content.text, "sep=", 4) == 0) /* Excel's hint */
            continue;
        TRY(split_row(arena, content, separator, &row, &marks));
        if (row.count > 0)
            table->rows[table->count++] = row;
    }
    if (marks.point && marks.comma)
        return FAIL(TB_BAD_DATA,
                    "line %zu has a decimal point and line %zu a comma inside a number, so one may "
                    "mark thousands: use one decimal mark and no thousands marks",
                    marks.point, marks.comma);
    return TB_OK;
}

Status text_table_parse(Arena *arena, const char *bytes, size_t size, TextTable *table)
{
    Buffer text = {0};
    Status status = text_decode(bytes, size, true, &text);
    if (status == TB_OK)
        status = split_rows(arena, buffer_text(&text), table);
    buffer_destroy(&text);
    return status;
}
