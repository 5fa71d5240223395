/* The truncated HOSVD of a subspace whose vectors are tensors of three modes. It is kept in the
 * coordinates of each mode's leading vectors, where it is small and has the same inner products. */
#pragma once

#include "lib/estimate/model/subspace.h"

enum { MODES = 3 };

typedef struct {
    size_t count;
    size_t size[MODES], whole[MODES]; /* of the core's modes, and of those that they stand for */
    const Complex *core;              /* [count, size...] */
    const Complex *vectors[MODES];    /* [size, whole], or NULL where a mode is still whole */
} Tucker;

/* Tensors seen as [outer, n, inner] around one mode. */
typedef struct {
    const Complex *data;
    size_t outer, n, inner;
} Fibres;

/* `count` tensors with all their modes whole. They are not copied. */
Tucker tucker_of(const Complex *tensors, size_t count, const size_t modes[MODES]);

Fibres tucker_fibres(const Tucker *tucker, size_t mode);

/* basis [*rank, n]: the leading vectors of the fibres, of which there may be fewer than asked for.
 * Unless `held` is NULL it gets the energy in them. */
MUST_CHECK Status fibres_subspace(Arena *scratch, Fibres fibres, size_t *rank, Complex *basis,
                                  double *held);

/* Project a whole mode on as many leading vectors of the data as there are tensors. */
MUST_CHECK Status tucker_truncate(Arena *scratch, Tucker *tucker, size_t mode, const Tucker *data,
                                  double *held);

/* The fibres of one mode at their whole length. */
MUST_CHECK Status tucker_expand(Arena *scratch, const Tucker *tucker, size_t mode, Fibres *fibres);

/* vector [whole]: the leading one of a mode. */
MUST_CHECK Status tucker_leading(Arena *scratch, const Tucker *tucker, size_t mode,
                                 Complex *vector);
