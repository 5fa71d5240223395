#include "lib/estimate/model/subspace.h"

#include "lib/linalg/eigen.h"
#include "lib/linalg/lapack.h"

static bool is_over_snapshots(const Gram *gram)
{
    return gram->snapshots->count <= gram->snapshots->channels;
}

Status gram_create(Arena *scratch, const Snapshots *snapshots, Gram *gram)
{
    const size_t size = size_min(snapshots->count, snapshots->channels);
    *gram = (Gram){snapshots, size, ARRAY(scratch, Complex, size * size)};
    TRY(arena_check(scratch));
    if (is_over_snapshots(gram))
        kernels->gram(snapshots->data, 1, size, snapshots->channels, gram->gram);
    else
        kernels->gram(snapshots->data, snapshots->count, size, 1, gram->gram);
    return TB_OK;
}

/* Carry eigenvectors of the Gram matrix over to the channels. If it is over the snapshots, they
 * grow by their singular value. */
static void to_channels(const Gram *gram, const Complex *vectors, size_t count, Complex *out)
{
    const View rows = view(vectors, count, gram->size);
    if (is_over_snapshots(gram))
        multiply(conjugated(rows), gram->snapshots->data, gram->snapshots->channels, out);
    else
        matrix_copy(rows, out);
}

double gram_energy(const Gram *gram)
{
    double trace = 0;
    for (size_t i = 0; i < gram->size; i++)
        trace += creal(gram->gram[i * (gram->size + 1)]);
    return trace;
}

Status energy_within(Arena *scratch, const Complex *gram, View vectors, double *held)
{
    const size_t size = vectors.rows * vectors.columns;
    Complex *const image = ARRAY(scratch, Complex, size);
    TRY(arena_check(scratch));
    multiply(conjugated(vectors), gram, vectors.columns, image);
    const Complex *const plain = vectors.data;
    *held = 0;
    for (size_t i = 0; i < size; i++)
        *held += creal(image[i]) * creal(plain[i]) - cimag(image[i]) * cimag(plain[i]);
    return TB_OK;
}

Status signal_subspace(Arena *scratch, const Gram *gram, size_t *count, Complex *basis)
{
    return signal_subspace_held(scratch, gram, count, basis, NULL);
}

Status signal_subspace_held(Arena *scratch, const Gram *gram, size_t *count, Complex *basis,
                            double *held)
{
    const size_t size = gram->size;
    Complex *const vectors = ARRAY(scratch, Complex, *count * size);
    TRY(arena_check(scratch));
    TRY(dominant_subspace(scratch, gram->gram, size, ROUNDING_POWER, count, vectors));
    to_channels(gram, vectors, *count, basis);
    if (held)
        TRY(energy_within(scratch, gram->gram, view(vectors, *count, size), held));
    if (is_over_snapshots(gram) && !orthonormalize(basis, *count, gram->snapshots->channels))
        return FAIL(TB_BAD_BLOCK, "the snapshots have no signal subspace of rank %zu", *count);
    return TB_OK;
}

Status principal_components(Arena *scratch, const Gram *gram, size_t count, double *powers,
                            Complex *components)
{
    const size_t size = gram->size;
    Complex *const vectors = ARRAY(scratch, Complex, size * size);
    TRY(arena_check(scratch));
    TRY(lapack_hermitian_eigen(scratch, gram->gram, size, powers, count ? vectors : NULL));
    for (size_t i = 0; i < size; i++)
        powers[i] = fmax(powers[i], 0);
    if (count == 0)
        return TB_OK;
    to_channels(gram, vectors, count, components);
    for (size_t k = 0; !is_over_snapshots(gram) && k < count; k++)
        for (size_t c = 0; c < size; c++)
            components[k * size + c] *= sqrt(powers[k]);
    return TB_OK;
}
