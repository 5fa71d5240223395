#include "lib/estimate/esprit/hosvd.h"

#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

Tucker tucker_of(const Complex *tensors, size_t count, const size_t modes[MODES])
{
    return (Tucker){
        count, {modes[0], modes[1], modes[2]}, {modes[0], modes[1], modes[2]}, tensors, {NULL}};
}

Fibres tucker_fibres(const Tucker *tucker, size_t mode)
{
    Fibres fibres = {tucker->core, tucker->count, tucker->size[mode], 1};
    for (size_t before = 0; before < mode; before++)
        fibres.outer *= tucker->size[before];
    for (size_t after = mode + 1; after < MODES; after++)
        fibres.inner *= tucker->size[after];
    return fibres;
}

/* For fibres that are longer than they are many. */
static Status long_subspace(Arena *scratch, Fibres x, size_t *rank, Complex *basis, double *held)
{
    const size_t slab = x.n * x.inner;
    Complex *const rows = ARRAY(scratch, Complex, x.outer * slab);
    TRY(arena_check(scratch));
    for (size_t o = 0; o < x.outer; o++)
        matrix_copy(transposed(view(x.data + o * slab, x.n, x.inner)), rows + o * slab);
    const Snapshots unfolded = {x.outer * x.inner, x.n, rows, 0};
    Gram gram;
    TRY(gram_create(scratch, &unfolded, &gram));
    return signal_subspace_held(scratch, &gram, rank, basis, held);
}

Status fibres_subspace(Arena *scratch, Fibres fibres, size_t *rank, Complex *basis, double *held)
{
    const size_t n = fibres.n;
    if (n > LARGEST_DOMINANT && n > fibres.outer * fibres.inner)
        return long_subspace(scratch, fibres, rank, basis, held);
    Complex *const gram = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    kernels->gram(fibres.data, fibres.outer, n, fibres.inner, gram);
    TRY(dominant_subspace(scratch, gram, n, ROUNDING_POWER, rank, basis));
    return held ? energy_within(scratch, gram, view(basis, *rank, n), held) : TB_OK;
}

Status tucker_truncate(Arena *scratch, Tucker *tucker, size_t mode, const Tucker *data,
                       double *held)
{
    const Fibres x = tucker_fibres(tucker, mode);
    size_t rank = tucker->count;
    Complex *const vectors = ARRAY(scratch, Complex, rank * x.n);
    Complex *const core = ARRAY(scratch, Complex, x.outer * rank * x.inner);
    TRY(arena_check(scratch));
    TRY(fibres_subspace(scratch, tucker_fibres(data, mode), &rank, vectors, held));
    if (x.inner == 1)
        kernels->dots(x.data, x.outer, vectors, rank, x.n, core);
    else
        mode_product(conjugated(view(vectors, rank, x.n)), x.data, x.outer, x.inner, NULL, core);
    tucker->core = core;
    tucker->size[mode] = rank;
    tucker->vectors[mode] = vectors;
    return TB_OK;
}

Status tucker_expand(Arena *scratch, const Tucker *tucker, size_t mode, Fibres *fibres)
{
    const Fibres x = *fibres = tucker_fibres(tucker, mode);
    if (!tucker->vectors[mode])
        return TB_OK;
    const View vectors = view(tucker->vectors[mode], x.n, tucker->whole[mode]);
    Complex *const out = ARRAY(scratch, Complex, x.outer * vectors.columns * x.inner);
    Complex *const spare = ARRAY(scratch, Complex, x.n * vectors.columns);
    TRY(arena_check(scratch));
    mode_product(transposed(vectors), x.data, x.outer, x.inner, spare, out);
    *fibres = (Fibres){out, x.outer, vectors.columns, x.inner};
    return TB_OK;
}

Status tucker_leading(Arena *scratch, const Tucker *tucker, size_t mode, Complex *vector)
{
    const Fibres x = tucker_fibres(tucker, mode);
    size_t rank = 1;
    if (!tucker->vectors[mode])
        return fibres_subspace(scratch, x, &rank, vector, NULL);
    Complex *const shares = ARRAY(scratch, Complex, x.n);
    TRY(arena_check(scratch));
    TRY(fibres_subspace(scratch, x, &rank, shares, NULL));
    multiply(view(shares, 1, x.n), tucker->vectors[mode], tucker->whole[mode], vector);
    return TB_OK;
}
