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

static int column_width(const char *name)
{
    const bool narrow = choice_index("block|target|flags|blocks|missed", name, strlen(name)) >= 0;
    return (int)size_min(size_max(strlen(name), narrow ? 6 : 11), 64);
}

Status rows_begin(Rows *rows, Names columns, Buffer *out)
{
    rows->columns = columns;
    if (rows->format == TEXT_JSON)
        return TB_OK;
    Buffer heading = {0};
    for (size_t i = 0; i < columns.count; i++) {
        const char *const name = columns.at[i];
        const int padding = column_width(name) - (int)size_min(strlen(name), 64);
        if (rows->format == TEXT_CSV) {
            buffer_puts(&heading, i ? "," : "");
            csv_text(name, &heading);
        } else {
            buffer_printf(&heading, "%*s", padding + (i ? 1 : 0), "");
            text_append_printable(&heading, name, strlen(name));
        }
    }
    const bool first = rows->heading.size == 0;
    if (first || strcmp(buffer_text(&heading), buffer_text(&rows->heading)) != 0) {
        if (!first && rows->format == TEXT_CSV)
            WARN("the streams have different columns, so a second table follows the first");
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

void rows_print(Rows *rows, const double *values, Buffer *out)
{
    enum { FULL_DIGITS = 10, TABLE_DIGITS = 6 };
    if (rows->format == TEXT_JSON)
        buffer_puts(out, rows->any_row ? ",\n{" : "[\n{");
    rows->any_row = true;
    for (size_t i = 0; i < rows->columns.count; i++) {
        const char *const name = rows->columns.at[i];
        if (i > 0)
            buffer_putc(out, rows->format == TEXT_TABLE ? ' ' : ',');
        if (rows->format == TEXT_JSON) {
            json_text(name, strlen(name), out);
            buffer_putc(out, ':');
            json_number(values[i], FULL_DIGITS, out);
        } else if (rows->format == TEXT_TABLE && isnan(values[i])) {
            buffer_printf(out, "%*s", column_width(name), "-");
        } else if (rows->format == TEXT_TABLE) {
            put_number(values[i], column_width(name), TABLE_DIGITS, out);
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
