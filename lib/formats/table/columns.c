#include "lib/formats/table/columns.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/numbers.h"

#define ABSENT SIZE_MAX

/* Which cell of a row each column is. */
typedef struct {
    size_t count, cell[TEXT_TABLE_COLUMNS];
    size_t first_row;
} Layout;

Phrase label_words(const char *label)
{
    Phrase words = {""};
    size_t length = 0;
    for (const char *c = label; *c && length + 1 < sizeof words.text; c++) {
        if (isalnum((unsigned char)*c) || *c & 0x80)
            words.text[length++] = (char)tolower((unsigned char)*c);
        else if (length > 0 && words.text[length - 1] != ' ')
            words.text[length++] = ' ';
    }
    if (length > 0 && words.text[length - 1] == ' ')
        words.text[length - 1] = '\0';
    return words;
}

/* Whether one of the words of `text` is among `names`; the words after it are its unit. */
static bool names_column(const char *text, const char *names, Phrase *unit)
{
    const Phrase words = label_words(text);
    for (const char *word = words.text; *word; word += strspn(word, " ")) {
        const size_t length = strcspn(word, " ");
        const bool found = choice_index(names, word, length) >= 0;
        word += length;
        if (found) {
            *unit = label_words(word);
            return true;
        }
    }
    return false;
}

bool label_has(const char *label, const char *words)
{
    Phrase rest;
    return names_column(label, words, &rest);
}

bool label_has_only(const char *label, const char *words)
{
    const Phrase all = label_words(label);
    for (const char *word = all.text; *word; word += strspn(word, " ")) {
        const size_t length = strcspn(word, " ");
        if (choice_index(words, word, length) < 0)
            return false;
        word += length;
    }
    return true;
}

static size_t numbers_in(const Row *row)
{
    size_t numbers = 0;
    for (size_t i = 0; i < row->count; i++)
        numbers += row->cells[i].numeric;
    return numbers;
}

/* Fill the layout from a row, and count the names in it; *twice is a name that it repeats. */
static size_t read_names(const Row *row, const char *const *names, size_t wanted, Layout *layout,
                         Phrase *units, const char **twice)
{
    size_t found = 0;
    layout->count = wanted;
    for (size_t w = 0; w < wanted; w++)
        layout->cell[w] = ABSENT;
    for (size_t i = 0; i < row->count; i++)
        for (size_t w = 0; w < wanted; w++) {
            if (!names_column(row->cells[i].text, names[w], &units[w]))
                continue;
            if (layout->cell[w] != ABSENT)
                *twice = row->cells[i].text;
            found += layout->cell[w] == ABSENT;
            layout->cell[w] = i;
            break;
        }
    return found;
}

/* The header is the last row with names before the numbers. A comment counts only if it is as wide
 * as the data, as NumPy writes it. */
static Status find_header(const TextTable *table, const Row *last, const char *const *names,
                          size_t wanted, Layout *layout, Columns *columns)
{
    for (size_t r = 0; r < table->count; r++) {
        const Row *const row = &table->rows[r];
        if (!row->comment && numbers_in(row) > 0 && numbers_in(row) >= numbers_in(last) &&
            row->count == last->count)
            break;
        Layout trial = {.first_row = r + 1};
        Phrase units[MOST_WANTED] = {0};
        const char *twice = NULL;
        const size_t found = read_names(row, names, wanted, &trial, units, &twice);
        if (found < (last->count > 1 ? 2 : 1) ||
            (row->comment && (row->count != last->count || columns->named)))
            continue;
        if (twice)
            return FAIL(TB_BAD_DATA, "line %zu: two columns could be \"%s\": keep one", row->line,
                        twice);
        *layout = trial;
        memcpy(columns->units, units, sizeof units);
        for (size_t w = 0; w < wanted; w++)
            columns->labels[w] =
                phrase("%s", trial.cell[w] == ABSENT ? "" : row->cells[trial.cell[w]].text);
        columns->named = true;
    }
    return TB_OK;
}

static size_t numbers_at(const Row *row, const Layout *layout)
{
    size_t numbers = 0;
    for (size_t c = 0; c < layout->count; c++)
        numbers += layout->cell[c] < row->count && row->cells[layout->cell[c]].numeric;
    return numbers;
}

/* Before the data, a row of words is a title or gives units. */
static bool is_preamble(const Row *row, const Layout *layout)
{
    enum { TITLE_LENGTH = 16 }; /* a shorter cell that starts like a number is a mistyped one */
    if (numbers_at(row, layout) > 0)
        return false;
    for (size_t c = 0; c < layout->count; c++) {
        const char *const text =
            layout->cell[c] < row->count ? row->cells[layout->cell[c]].text : "";
        const bool like_number = isdigit((unsigned char)text[strspn(text, "+-.")]);
        if (like_number && row->count >= layout->count && strlen(text) < TITLE_LENGTH)
            return false;
    }
    return true;
}

/* Add a row above the data to the columns' units and labels. */
static void note_labels(const Row *row, const Layout *layout, Columns *columns)
{
    columns->headed |= !row->comment;
    for (size_t c = 0; c < size_min(layout->count, MOST_WANTED); c++) {
        if (layout->cell[c] >= row->count)
            continue;
        const char *const text = row->cells[layout->cell[c]].text;
        if (columns->named)
            columns->units[c] = label_words(phrase("%s %s", columns->units[c].text, text).text);
        columns->labels[c] = phrase("%s%s%s", columns->labels[c].text,
                                    columns->labels[c].text[0] && text[0] ? " " : "", text);
    }
}

static Status read_row(const Row *row, const Layout *layout, const Columns *columns, size_t width,
                       double *values, size_t step)
{
    for (size_t c = 0; c < layout->count; c++) {
        const size_t i = layout->cell[c];
        if (i == ABSENT)
            continue;
        if (i >= row->count || !row->cells[i].numeric)
            return FAIL(TB_BAD_DATA,
                        "line %zu: column %zu holds \"%s\" where a number is needed; mend it, or "
                        "start the line with # if it is no data",
                        row->line, i + 1, i < row->count ? row->cells[i].text : "");
        values[c * step] = row->cells[i].value;
    }
    for (size_t i = 0; i < row->count; i++)
        if (label_has(row->cells[i].text, "total|totals|sum|summe|mean|average"))
            return FAIL(TB_BAD_DATA,
                        "line %zu: \"%s\" looks like a sum over the others: remove the line",
                        row->line, row->cells[i].text);
    const bool spills = row->count > width && row->cells[row->count - 1].numeric;
    if (columns->named ? spills : numbers_in(row) != layout->count)
        return FAIL(TB_BAD_DATA,
                    "line %zu has %zu columns where others have %zu: if commas are both separator "
                    "and decimal mark, separate with semicolons",
                    row->line, row->count, width);
    return TB_OK;
}

/* The last row with the most common count of numbers stands for the data. */
static const Row *typical_row(const TextTable *table)
{
    size_t counts[TEXT_TABLE_COLUMNS + 1] = {0}, common = 0;
    const Row *typical = NULL;
    for (size_t r = 0; r < table->count; r++) {
        const size_t numbers = table->rows[r].comment ? 0 : numbers_in(&table->rows[r]);
        if (numbers > 0 && ++counts[numbers] >= counts[common]) {
            common = numbers;
            typical = &table->rows[r];
        }
    }
    return typical;
}

Status columns_select(Arena *arena, const TextTable *table, const char *const *names, size_t wanted,
                      Columns *columns)
{
    const Row *const typical = typical_row(table);
    if (!typical)
        return FAIL(TB_BAD_DATA, "no row of numbers was found: give one element per line");
    Layout layout = {0};
    for (size_t i = 0; i < typical->count; i++)
        if (typical->cells[i].numeric)
            layout.cell[layout.count++] = i;
    *columns = (Columns){.count = layout.count};
    TRY(find_header(table, typical, names, wanted, &layout, columns));
    const size_t width = columns->named ? table->rows[layout.first_row - 1].count : typical->count;
    double *const values = ARRAY(arena, double, layout.count * table->count);
    size_t *const lines = ARRAY(arena, size_t, table->count);
    TRY(arena_check(arena));
    for (size_t r = layout.first_row; r < table->count; r++) {
        const Row *const row = &table->rows[r];
        const bool above = columns->rows == 0 && is_preamble(row, &layout);
        const bool as_wide = row->count == typical->count;
        if (above && (columns->named ? !row->comment : as_wide))
            note_labels(row, &layout, columns);
        if (row->comment || above)
            continue;
        TRY(read_row(row, &layout, columns, width, values + columns->rows, table->count));
        lines[columns->rows++] = row->line;
    }
    columns->lines = lines;
    for (size_t c = 0; c < layout.count; c++)
        columns->values[c] = layout.cell[c] == ABSENT ? NULL : values + c * table->count;
    return columns->rows ? TB_OK : FAIL(TB_BAD_DATA, "no row of numbers follows the header");
}

bool column_is_index(const Columns *columns, size_t column)
{
    const double *const values = columns->values[column];
    bool counts = values[0] == 0 || values[0] == 1;
    for (size_t r = 1; r < columns->rows; r++)
        counts &= values[r] == values[0] + (double)r;
    return counts;
}

bool column_is_constant(const Columns *columns, size_t column)
{
    bool constant = true;
    for (size_t r = 1; r < columns->rows; r++)
        constant &= columns->values[column][r] == columns->values[column][0];
    return constant;
}
