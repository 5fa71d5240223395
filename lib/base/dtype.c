#include "lib/base/dtype.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "tensors are written in host order");

static const struct {
    const char *little, *big;
    DTypeKind kind;
    unsigned part_size;
    bool is_complex;
} TYPES[] = {
    {"<c8", ">c8", DTYPE_FLOAT, 4, true},     {"<f8", ">f8", DTYPE_FLOAT, 8, false},
    {"<c16", ">c16", DTYPE_FLOAT, 8, true},   {"<f4", ">f4", DTYPE_FLOAT, 4, false},
    {"<f2", ">f2", DTYPE_FLOAT, 2, false},    {"|i1", "|i1", DTYPE_SIGNED, 1, false},
    {"<i2", ">i2", DTYPE_SIGNED, 2, false},   {"<i4", ">i4", DTYPE_SIGNED, 4, false},
    {"<i8", ">i8", DTYPE_SIGNED, 8, false},   {"|u1", "|u1", DTYPE_UNSIGNED, 1, false},
    {"<u2", ">u2", DTYPE_UNSIGNED, 2, false}, {"<u4", ">u4", DTYPE_UNSIGNED, 4, false},
    {"<u8", ">u8", DTYPE_UNSIGNED, 8, false},
};

bool dtype_parse(const char *text, size_t length, DType *type)
{
    if (length < 3 || text[0] == '\0' || !strchr("<>|=", text[0]))
        return false;
    for (size_t i = 0; i < COUNT_OF(TYPES); i++) {
        const char *const name = TYPES[i].little;
        if (strlen(name) != length || memcmp(name + 1, text + 1, length - 1) != 0)
            continue;
        *type = (DType){TYPES[i].kind, TYPES[i].part_size, TYPES[i].is_complex,
                        text[0] == '>' && TYPES[i].part_size > 1};
        return true;
    }
    return false;
}

const char *dtype_name(DType type)
{
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (TYPES[i].kind == type.kind && TYPES[i].part_size == type.part_size &&
            TYPES[i].is_complex == type.is_complex)
            return type.big_endian ? TYPES[i].big : TYPES[i].little;
    return "complex integers";
}

static double half_value(uint64_t bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const double fraction = (double)(bits & 1023);
    double magnitude = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    if (exponent == 31)
        magnitude = fraction > 0 ? NAN : INFINITY;
    return bits >> 15 ? -magnitude : magnitude;
}

static double part_value(DType type, const unsigned char *bytes)
{
    union {
        uint64_t bits;
        int64_t integer;
        double f8;
        float f4;
    } part = {0};
    const unsigned size = type.part_size;
    for (unsigned i = 0; i < size; i++)
        part.bits |= (uint64_t)bytes[type.big_endian ? size - 1 - i : i] << 8 * i;
    if (type.kind == DTYPE_FLOAT && size == 8)
        return part.f8;
    if (type.kind == DTYPE_FLOAT)
        return size == 4 ? part.f4 : half_value(part.bits);
    if (type.kind == DTYPE_UNSIGNED)
        return (double)part.bits;
    const bool negative = bytes[type.big_endian ? 0 : size - 1] >= 0x80;
    if (negative && size < 8)
        part.bits |= UINT64_MAX << 8 * size;
    return (double)part.integer;
}

void dtype_to_double(DType type, const void *bytes, size_t count, double *out)
{
    const size_t parts = type.is_complex ? 2 * count : count;
    const unsigned char *const from = bytes;
    const bool native_float = type.kind == DTYPE_FLOAT && !type.big_endian;
    if (native_float && type.part_size == 8 && parts > 0) {
        memcpy(out, bytes, parts * sizeof *out);
    } else if (native_float && type.part_size == 4) {
        for (size_t i = 0; i < parts; i++) {
            float part;
            memcpy(&part, from + sizeof part * i, sizeof part);
            out[i] = part;
        }
    } else {
        for (size_t i = 0; i < parts; i++)
            out[i] = part_value(type, from + i * type.part_size);
    }
}

void dtype_to_complex(DType type, const void *bytes, size_t count, Complex *out)
{
    double *const parts = (double *)out;
    dtype_to_double(type, bytes, count, parts);
    if (!type.is_complex)
        for (size_t i = count; i-- > 0;)
            out[i] = parts[i];
}

void dtype_to_complex32(DType type, const void *bytes, size_t count, Complex32 *out)
{
    const unsigned char *const from = bytes;
    if (dtype_equal(type, DTYPE_C8) && count > 0) {
        memcpy(out, bytes, count * sizeof *out);
    } else if (dtype_equal(type, (DType){DTYPE_SIGNED, 2, true, false})) {
        float *const parts = (float *)out;
        for (size_t i = 0; i < 2 * count; i++) {
            int16_t part;
            memcpy(&part, from + sizeof part * i, sizeof part);
            parts[i] = part;
        }
    } else {
        Complex wide[256];
        for (size_t done = 0; done < count; done += COUNT_OF(wide)) {
            const size_t run = size_min(COUNT_OF(wide), count - done);
            dtype_to_complex(type, from + done * dtype_size(type), run, wide);
            for (size_t i = 0; i < run; i++)
                out[done + i] = (Complex32)wide[i];
        }
    }
}
