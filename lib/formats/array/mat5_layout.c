/* After its header the file is a row of elements: a type, a length, and data padded to 8 bytes. A
 * matrix holds further elements: flags, sizes, name, real parts, and perhaps imaginary parts. */
#include "lib/formats/array/mat5_layout.h"

#include <string.h>

#include "lib/formats/array/mat_common.h"

enum { TAG_BYTES = 8, TYPE_MATRIX = 14 };
enum { FLAGS, SIZES, NAME, REAL_PARTS, IMAGINARY_PARTS, MATRIX_ELEMENTS };

typedef struct {
    uint32_t type;
    uint64_t start, size; /* of the data */
    uint64_t next;
} Element;

/* Past the end of the file, an element is empty and of type 0. */
static Status read_element(Input *input, bool big_endian, uint64_t at, Element *element)
{
    uint32_t words[2] = {0};
    size_t got;
    TRY(input_seek(input, at));
    TRY(input_read(input, words, sizeof words, &got));
    for (size_t i = 0; big_endian && i < COUNT_OF(words); i++)
        words[i] = __builtin_bswap32(words[i]);
    const uint64_t padded = ((uint64_t)words[1] + TAG_BYTES - 1) / TAG_BYTES * TAG_BYTES;
    if (words[0] >> 16) /* up to four bytes share the tag, whose first word has their count too */
        *element = (Element){words[0] & 0xffff, at + sizeof *words, words[0] >> 16, at + TAG_BYTES};
    else
        *element = (Element){words[0], at + TAG_BYTES, words[1], at + TAG_BYTES + padded};
    return TB_OK;
}

Status mat5_check_length(Input *input, bool big_endian)
{
    uint64_t end = MAT_HEADER_BYTES;
    for (Element variable; end + TAG_BYTES <= input->size; end = variable.start + variable.size)
        TRY(read_element(input, big_endian, end, &variable));
    if (end > input->size)
        return FAIL(TB_BAD_DATA, "%s is damaged: it has %llu bytes, but its variables need %llu",
                    input->name, (unsigned long long)input->size, (unsigned long long)end);
    return TB_OK;
}

/* MATLAB stores whole numbers in the smallest type that holds them, whatever their class. */
static bool stored_type(uint32_t type, DType *dtype)
{
    static const DType types[] = {
        [1] = {DTYPE_SIGNED, 1},   [2] = {DTYPE_UNSIGNED, 1}, [3] = {DTYPE_SIGNED, 2},
        [4] = {DTYPE_UNSIGNED, 2}, [5] = {DTYPE_SIGNED, 4},   [6] = {DTYPE_UNSIGNED, 4},
        [7] = {DTYPE_FLOAT, 4},    [9] = {DTYPE_FLOAT, 8},    [12] = {DTYPE_SIGNED, 8},
        [13] = {DTYPE_UNSIGNED, 8}};
    if (type >= COUNT_OF(types) || types[type].part_size == 0)
        return false;
    *dtype = types[type];
    return true;
}

static Status use_parts(Source *source, bool big_endian, const Element *parts, uint64_t end,
                        bool *found)
{
    const bool is_complex = source->dtype.is_complex;
    DType dtype = {0};
    for (size_t i = 0; i < (is_complex ? 2 : 1); i++)
        if (!stored_type(parts[i].type, &dtype) || parts[i].start + parts[i].size > end ||
            parts[i].size != size_product(source_span(source, 0, source->rank), dtype.part_size))
            return FAIL(TB_BAD_DATA, "%s is damaged: its numbers do not fill the shape %s",
                        source->input.name, source_shape(source).text);
    *found = !is_complex || parts[0].type == parts[1].type;
    if (!*found)
        return TB_OK;
    dtype.is_complex = is_complex;
    dtype.big_endian = big_endian && dtype.part_size > 1;
    source->dtype = dtype;
    source->offset[0] = parts[0].start;
    source->offset[1] = parts[1].start;
    return TB_OK;
}

Status mat5_locate(Source *source, bool big_endian, const char *name, bool *found)
{
    Input *const input = &source->input;
    Element variable;
    *found = false;
    for (uint64_t at = MAT_HEADER_BYTES; at + TAG_BYTES <= input->size;
         at = variable.start + variable.size) {
        TRY(read_element(input, big_endian, at, &variable));
        if (variable.type != TYPE_MATRIX)
            continue;
        Element inner[MATRIX_ELEMENTS];
        for (size_t i = 0; i < MATRIX_ELEMENTS; i++)
            TRY(read_element(input, big_endian, i ? inner[i - 1].next : variable.start, &inner[i]));
        Phrase stored = {""};
        size_t got;
        TRY(input_seek(input, inner[NAME].start));
        TRY(input_read(input, stored.text, size_min(inner[NAME].size, sizeof stored - 1), &got));
        if (strcmp(stored.text, name) == 0)
            return use_parts(source, big_endian, inner + REAL_PARTS, variable.start + variable.size,
                             found);
    }
    return TB_OK;
}
