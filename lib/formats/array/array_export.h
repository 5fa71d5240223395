/* Tensors joined into one array in a .npy or .mat file. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/dtype.h"
#include "lib/io/output.h"

typedef struct {
    Output output;
    bool as_mat;
    bool stacked; /* along a new first axis; otherwise along the first that they have */
    bool holds;   /* the numbers are written at the end, not as they come */
    bool started;
    bool integers; /* a .npy keeps them as they are; set it before the first tensor */
    DType dtype;
    Shape shape;    /* of the whole so far */
    size_t missing; /* failed blocks that came before the first good one */
    Buffer held;    /* the numbers, if it holds them */
} Export;

/* Close it whatever happens. */
MUST_CHECK Status export_open(const char *path, bool stacked, Export *export);

/* The same for a .npy in a spool, which is export->output. */
MUST_CHECK Status export_open_spool(bool stacked, Export *export);

/* Numbers become complex64, complex128 or double, as the first tensor's call for. */
MUST_CHECK Status export_add(Arena *scratch, Export *export, DType dtype, const Shape *shape,
                             const void *data);

/* A block that failed: in a stack it is filled with NaN, so that the others keep their places. */
MUST_CHECK Status export_add_missing(Export *export);

/* `name` is the MATLAB variable's; `columns` may be NULL. */
MUST_CHECK Status export_finish(Arena *scratch, Export *export, const char *name,
                                const char *columns);
MUST_CHECK Status export_close(Export *export, Status outcome);
