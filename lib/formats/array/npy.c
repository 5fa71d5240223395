#include "lib/formats/array/npy.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/formats/array/variable_list.h"

#define MAGIC "\x93NUMPY"
#define SPACE " \t\r\n"

enum { MAGIC_SIZE = 6, LONGEST_HEADER = 1 << 20 };

static bool take(const char **at, const char *word)
{
    *at += strspn(*at, SPACE);
    const bool found = text_starts_with(*at, word);
    *at += found ? strlen(word) : 0;
    return found;
}

static bool take_string(const char **at, Phrase *text)
{
    if (!take(at, "'") && !take(at, "\""))
        return false;
    const char *const end = strchr(*at, (*at)[-1]);
    if (!end)
        return false;
    *text = phrase("%.*s", (int)(end - *at), *at);
    *at = end + 1;
    return true;
}

static Status damaged(const Source *source)
{
    return FAIL(TB_BAD_DATA, "the .npy header of %s is damaged: save the array again",
                source->input.name);
}

/* For records whose imaginary part comes first. */
static Status read_swapped(Source *source, Slab *slab, void *out)
{
    TRY(source_read_plain(source, slab, out));
    const size_t size = source->dtype.part_size;
    char *number = out;
    for (size_t left = slab_count(source, slab); left > 0; left--, number += 2 * size) {
        char first[sizeof(double)];
        memcpy(first, number, size);
        memcpy(number, number + size, size);
        memcpy(number + size, first, size);
    }
    return TB_OK;
}

/* ('name', 'type'), of a real number. */
static bool take_field(const char **at, Phrase *name, DType *dtype)
{
    Phrase type;
    if (!take(at, "(") || !take_string(at, name) || !take(at, ",") || !take_string(at, &type) ||
        !take(at, ")"))
        return false;
    take(at, ",");
    return dtype_parse(type.text, strlen(type.text), dtype) && !dtype->is_complex;
}

static Status take_record(const char **at, Source *source)
{
    Phrase first, second;
    DType other;
    const bool pair = take_field(at, &first, &source->dtype) && take_field(at, &second, &other) &&
                      take(at, "]") && dtype_equal(source->dtype, other);
    const bool swapped = pair && names_are_parts(second.text, first.text);
    if (!pair || !(swapped || names_are_parts(first.text, second.text)))
        return FAIL(TB_BAD_DATA,
                    "%s holds records with named fields, which must be two of one type, named re "
                    "and im, real and imag, or i and q: save it as complex64",
                    source->input.name);
    source->dtype.is_complex = true;
    source->read = swapped ? read_swapped : source_read_plain;
    return TB_OK;
}

static Status take_type(const char **at, Source *source)
{
    static const char *const kinds[] = {
        "OPython objects", "Utext",     "Stext",         "Vraw records",         "Mdates",
        "mtimes",          "bbooleans", "flong doubles", "ccomplex long doubles"};
    Phrase name = {""};
    const char *held = NULL;
    if (take(at, "["))
        return take_record(at, source);
    source->read = source_read_plain;
    if (!take_string(at, &name))
        return damaged(source);
    if (dtype_parse(name.text, strlen(name.text), &source->dtype))
        return TB_OK;
    for (size_t i = 0; i < COUNT_OF(kinds) && name.text[0]; i++)
        if (kinds[i][0] == name.text[1])
            held = kinds[i] + 1;
    return FAIL(TB_BAD_DATA, "%s holds %s, not plain numbers: save it with .astype(\"complex64\")",
                source->input.name, held ? held : name.text);
}

static Status take_shape(const char **at, Source *source)
{
    if (!take(at, "("))
        return damaged(source);
    for (source->rank = 0; !take(at, ")"); take(at, ",")) {
        if (source->rank == LIMIT_AXES)
            return FAIL(TB_BAD_DATA, "%s has more than %zu axes", source->input.name, LIMIT_AXES);
        const size_t digits = strspn(*at, "0123456789");
        if (digits == 0 || digits > 18)
            return damaged(source);
        source->shape[source->rank++] = (size_t)strtoull(*at, NULL, 10);
        *at += digits;
        take(at, "L"); /* Python 2 */
    }
    return TB_OK;
}

static Status parse_header(const char *at, Source *source)
{
    unsigned seen = 0;
    if (!take(&at, "{"))
        return damaged(source);
    for (; !take(&at, "}"); take(&at, ",")) {
        Phrase name;
        if (!take_string(&at, &name) || !take(&at, ":"))
            return damaged(source);
        const int key = choice_index("descr|shape|fortran_order", name.text, strlen(name.text));
        if (key == 0 || key == 1)
            TRY(key == 0 ? take_type(&at, source) : take_shape(&at, source));
        if (key == 2)
            source->reversed = take(&at, "True");
        if (key < 0 || (key == 2 && !source->reversed && !take(&at, "False")))
            return damaged(source);
        seen |= 1U << key;
    }
    for (size_t i = 0; source->reversed && i < source->rank / 2; i++) {
        const size_t size = source->shape[i];
        source->shape[i] = source->shape[source->rank - 1 - i];
        source->shape[source->rank - 1 - i] = size;
    }
    return seen == 7 ? TB_OK : damaged(source);
}

static Status read_header_length(Source *source, size_t *length)
{
    Input *const input = &source->input;
    unsigned char start[MAGIC_SIZE + 6] = {0};
    size_t got;
    TRY(input_read(input, start, MAGIC_SIZE + 2, &got));
    if (memcmp(start, "PK", 2) == 0)
        return FAIL(TB_BAD_DATA, "%s is a .npz archive of several arrays: name it so, or unzip it",
                    input->name);
    if (memcmp(start, MAGIC, MAGIC_SIZE) != 0)
        return FAIL(TB_BAD_DATA, "%s is not a .npy file: write it with numpy.save", input->name);
    const unsigned version = start[MAGIC_SIZE];
    if (version < 1 || version > 3)
        return FAIL(TB_BAD_DATA, "%s is in .npy version %u, but only 1 to 3 are known", input->name,
                    version);
    unsigned char *const size = start + MAGIC_SIZE + 2;
    TRY(input_read(input, size, version == 1 ? 2 : 4, &got));
    *length = size[0] | (size_t)size[1] << 8 | (size_t)size[2] << 16 | (size_t)size[3] << 24;
    return *length > LONGEST_HEADER ? damaged(source) : TB_OK;
}

Status npy_open(Arena *arena, Source *source)
{
    Input *const input = &source->input;
    size_t length, got;
    TRY(read_header_length(source, &length));
    char *const header = ZEROS(arena, char, length + 1);
    TRY(arena_check(arena));
    TRY(input_read(input, header, length, &got));
    TRY(got == length ? parse_header(header, source) : damaged(source));
    source->offset[0] = input->position;
    const size_t bytes =
        size_product(source_span(source, 0, source->rank), dtype_size(source->dtype));
    if (bytes > INT64_MAX)
        return damaged(source);
    if (input->seekable && input->size - source->offset[0] != bytes)
        return FAIL(TB_BAD_DATA,
                    "%s holds %llu bytes of numbers, but its shape %s of %s needs %zu: it was cut "
                    "short or appended to",
                    input->name, (unsigned long long)(input->size - source->offset[0]),
                    source_shape(source).text, dtype_name(source->dtype), bytes);
    return TB_OK;
}

void npy_header(const char *type, const size_t *shape, size_t rank, char header[NPY_HEADER_SIZE])
{
    enum { TEXT_START = MAGIC_SIZE + 4, TEXT_SIZE = NPY_HEADER_SIZE - TEXT_START };
    const char start[TEXT_START] = {'\x93',         'N', 'U', 'M', 'P', 'Y', 1, 0, TEXT_SIZE % 256,
                                    TEXT_SIZE / 256};
    Phrase sizes = {""};
    for (size_t i = 0; i < rank; i++)
        sizes = phrase("%s%zu, ", sizes.text, shape[i]);
    const Phrase text =
        phrase("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", type, sizes.text);
    memcpy(header, start, sizeof start);
    snprintf(header + TEXT_START, TEXT_SIZE, "%-*s", TEXT_SIZE - 1, text.text);
    header[NPY_HEADER_SIZE - 1] = '\n';
}
