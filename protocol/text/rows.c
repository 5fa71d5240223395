#include "protocol/text/rows.h"

#include <inttypes.h>
#include <string.h>

#include "lib/cli/report.h"

static void json_text(const char *text, size_t size, Buffer *out)
{
    buffer_putc(out, '"');
    for (size_t at = 0; at < size;) {
        uint32_t code;
        at += utf8_decode(text + at, size - at, &code);
        if (code == '"' || code == '\\')
            buffer_printf(out, "\\%c", (char)code);
        else if (code >= 0x20 && code < 0x7f)
            buffer_putc(out, (char)code);
        else if (code < 0x10000)
            buffer_printf(out, "\\u%04x", code);
        else
            buffer_printf(out, "\\u%04x\\u%04x", 0xd7c0 + (code >> 10), 0xdc00 + (code & 0x3ff));
    }
    buffer_putc(out, '"');
}

/* A spreadsheet would run a field that starts like a formula; a leading ' makes it text. */
static void csv_text(const char *text, Buffer *out)
{
    const char first = text[strspn(text, " ")];
    const bool formula = first && strchr("=+-@", first), quoted = formula || strpbrk(text, ",;\" ");
    buffer_puts(out, formula ? "\"'" : quoted ? "\"" : "");
    while (*text) {
        const size_t run = strcspn(text, "\"");
        text_append_printable(out, text, run);
        buffer_puts(out, text[run] ? "\"\"" : "");
        text += run + (text[run] != '\0');
    }
    buffer_puts(out, quoted ? "\"" : "");
}

static void write_heading(const Rows *rows, Buffer *heading)
{
    for (size_t i = 0; rows->format == TEXT_CSV && i < rows->columns.count; i++) {
        buffer_puts(heading, i ? "," : "");
        csv_text(rows->columns.at[i], heading);
    }
    for (size_t i = 0; rows->format == TEXT_TABLE && i < rows->layout.count; i++) {
        const char *const name = rows->columns.at[rows->layout.column[i]];
        const size_t width = (size_t)rows->layout.width[i], length = strlen(name);
        buffer_printf(heading, "%*s", (int)(width - size_min(length, width)) + (i ? 1 : 0), "");
        text_append_printable(heading, name, rows->room > 0 ? size_min(length, width) : length);
    }
}

Status rows_begin(Rows *rows, Names columns, Buffer *out)
{
    rows->columns = columns;
    if (rows->format == TEXT_JSON)
        return TB_OK;
    if (rows->format == TEXT_TABLE)
        layout_table(&columns, rows->room, &rows->layout);
    Buffer heading = {0};
    write_heading(rows, &heading);
    const bool first = rows->heading.size == 0;
    if (first || strcmp(buffer_text(&heading), buffer_text(&rows->heading)) != 0) {
        if (!first && rows->format == TEXT_CSV)
            WARN("the streams have different columns, so a second table follows the first");
        if (rows->format == TEXT_TABLE && rows->layout.count < columns.count)
            report_line("for %zu more columns: tb-print --format table | less -S",
                        columns.count - rows->layout.count);
        buffer_printf(out, "%s%s\n", first ? "" : "\n", buffer_text(&heading));
    }
    buffer_destroy(&rows->heading);
    rows->heading = heading;
    return buffer_check(&heading);
}

static void put_number(double value, int width, int digits, Buffer *out)
{
    if (fabs(value) < 1e15 && value == floor(value))
        buffer_printf(out, "%*" PRId64, width, (int64_t)value);
    else
        buffer_printf(out, "%*.*g", width, digits, value);
}

static void json_number(double value, int digits, Buffer *out)
{
    if (isfinite(value))
        put_number(value, 0, digits, out);
    else
        buffer_puts(out, isnan(value) ? "null" : value > 0 ? "\"inf\"" : "\"-inf\"");
}

/* On a terminal a number gives up digits to keep to its column. */
static void table_number(const Rows *rows, double value, int width, Buffer *out)
{
    const size_t start = out->size;
    if (isnan(value)) {
        buffer_printf(out, "%*s", width, "-");
        return;
    }
    put_number(value, width, rows->layout.digits, out);
    const bool whole = fabs(value) < 1e15 && value == floor(value);
    for (int digits = rows->layout.digits - 1;
         rows->room > 0 && !whole && out->size - start > (size_t)width && digits > 0; digits--) {
        out->size = start;
        put_number(value, width, digits, out);
    }
}

static void print_aligned(const Rows *rows, const double *values, Buffer *out)
{
    for (size_t i = 0; i < rows->layout.count; i++) {
        buffer_puts(out, i ? " " : "");
        table_number(rows, values[rows->layout.column[i]], rows->layout.width[i], out);
    }
    buffer_putc(out, '\n');
}

void rows_print(Rows *rows, const double *values, Buffer *out)
{
    enum { FULL_DIGITS = 10 };
    if (rows->format == TEXT_TABLE) {
        print_aligned(rows, values, out);
        return;
    }
    if (rows->format == TEXT_JSON)
        buffer_puts(out, rows->any_row ? ",\n{" : "[\n{");
    rows->any_row = true;
    for (size_t i = 0; i < rows->columns.count; i++) {
        const char *const name = rows->columns.at[i];
        if (i > 0)
            buffer_putc(out, ',');
        if (rows->format == TEXT_JSON) {
            json_text(name, strlen(name), out);
            buffer_putc(out, ':');
            json_number(values[i], FULL_DIGITS, out);
        } else if (!isnan(values[i])) {
            put_number(values[i], 0, FULL_DIGITS, out);
        }
    }
    buffer_putc(out, rows->format == TEXT_JSON ? '}' : '\n');
}

void rows_finish(const Rows *rows, Buffer *out)
{
    if (rows->format == TEXT_JSON)
        buffer_puts(out, rows->any_row ? "\n]\n" : "[]\n");
}

void rows_destroy(Rows *rows)
{
    buffer_destroy(&rows->heading);
}

/* The reader bounds the depth. */
void json_print(const Value *value, Buffer *out) /* NOLINT(misc-no-recursion) */
{
    double number;
    if (value_to_number(value, &number)) {
        json_number(number, 17, out);
    } else if (value->type == MSGPACK_OBJECT_BOOLEAN) {
        buffer_puts(out, value->via.boolean ? "true" : "false");
    } else if (value->type == MSGPACK_OBJECT_STR) {
        json_text(value->via.str.ptr, value->via.str.size, out);
    } else if (value->type == MSGPACK_OBJECT_BIN) {
        buffer_printf(out, "\"%" PRIu32 " bytes\"", value->via.bin.size);
    } else if (value->type == MSGPACK_OBJECT_ARRAY) {
        buffer_putc(out, '[');
        for (size_t i = 0; i < value->via.array.size; i++) {
            buffer_puts(out, i ? ", " : "");
            json_print(&value->via.array.ptr[i], out);
        }
        buffer_putc(out, ']');
    } else if (value->type == MSGPACK_OBJECT_MAP) {
        buffer_putc(out, '{');
        for (size_t i = 0; i < value->via.map.size; i++) {
            const Value *const key = &value->via.map.ptr[i].key, other = value_text("?");
            buffer_puts(out, i ? ", " : "");
            json_print(key->type == MSGPACK_OBJECT_STR ? key : &other, out);
            buffer_puts(out, ": ");
            json_print(&value->via.map.ptr[i].val, out);
        }
        buffer_putc(out, '}');
    } else {
        buffer_puts(out, "null");
    }
}
