/* How numbers are stored, in a file or in a tensor. */
#pragma once

#include "lib/base/limits.h"
#include "lib/base/numbers.h"
#include "lib/base/text.h"

typedef enum { DTYPE_FLOAT, DTYPE_SIGNED, DTYPE_UNSIGNED } DTypeKind;

typedef struct {
    DTypeKind kind;
    unsigned part_size; /* bytes of a real number, or of each half of a complex one */
    bool is_complex;    /* I, then Q */
    bool big_endian;
} DType;

typedef struct {
    size_t rank, size[LIMIT_AXES];
} Shape;

#define DTYPE_I4 ((DType){DTYPE_SIGNED, 4, false, false})
#define DTYPE_F8 ((DType){DTYPE_FLOAT, 8, false, false})
#define DTYPE_C8 ((DType){DTYPE_FLOAT, 4, true, false})
#define DTYPE_C16 ((DType){DTYPE_FLOAT, 8, true, false})

static inline size_t dtype_size(DType type)
{
    return (size_t)type.part_size * (type.is_complex ? 2 : 1);
}

static inline bool dtype_equal(DType a, DType b)
{
    return a.kind == b.kind && a.part_size == b.part_size && a.is_complex == b.is_complex &&
           a.big_endian == b.big_endian;
}

/* Read NumPy's spelling, such as "<c8"; false for anything but a plain number. */
bool dtype_parse(const char *text, size_t length, DType *type);

/* NumPy's spelling, in static storage. NumPy has none for complex integers. */
const char *dtype_name(DType type);

/* Convert `count` numbers from `bytes`, which need no alignment. */
void dtype_to_complex(DType type, const void *bytes, size_t count, Complex *out);
void dtype_to_complex32(DType type, const void *bytes, size_t count, Complex32 *out);

/* A complex number gives two values, I then Q. */
void dtype_to_double(DType type, const void *bytes, size_t count, double *out);
