#include "lib/design/basis.h"

#include "lib/base/threads.h"
#include "lib/linalg/lapack.h"

Status basis_create(Arena *arena, const DesignGeometry *geometry, const Directions lists[REGIONS],
                    double weakest, bool each_element, Basis *basis)
{
    const size_t elements = geometry->real.count;
    size_t directions = 0;
    for (size_t f = 0; f < REGIONS; f++)
        directions += lists[f].count;
    const size_t points = directions + (each_element ? elements : 0);
    const size_t most = size_min(points, elements);
    Complex *const vectors = ARRAY(arena, Complex, elements * most);
    double *const lengths = ARRAY(arena, double, most);
    const ArenaMark mark = arena->top;
    Complex *const a = ZEROS(arena, Complex, points * elements);
    Complex *const work = ARRAY(arena, Complex, antennas_work_size(&geometry->real));
    Complex *const vh = ARRAY(arena, Complex, most * elements);
    double *const values = ARRAY(arena, double, most);
    TRY(arena_check(arena));

    /* A = U S V^H, with a steering vector in each row of A. */
    Complex *row = a;
    for (size_t f = 0; f < REGIONS; f++)
        for (size_t g = 0; g < lists[f].count; g++, row += elements)
            geometry_steering(geometry, lists[f].at[g], work, row);
    for (size_t g = directions; g < points; g++)
        a[g * elements + g - directions] = sqrt((double)elements);
    TRY(lapack_svd(arena, a, points, elements, NULL, values, vh));

    /* The basis is V S^-1 sqrt(points), without the weakest columns. */
    size_t size = 0;
    for (; size < most && values[size] > weakest * values[0]; size++)
        lengths[size] = sqrt((double)points) / values[size];
    for (size_t m = 0; m < elements; m++)
        for (size_t i = 0; i < size; i++)
            vectors[m * size + i] = conj(vh[i * elements + m]) * lengths[i];
    *basis = (Basis){size, vectors, lengths};
    arena_rewind(arena, mark);
    return TB_OK;
}

enum { BATCH = 32 };

typedef struct {
    const DesignGeometry *geometry;
    const Basis *basis;
    const Direction *directions;
    size_t count;
    Complex *rows;
} Rows;

static Status make_batch(void *context, size_t batch, Arena *scratch)
{
    const Rows *const job = context;
    const size_t elements = job->geometry->real.count, size = job->basis->size,
                 done = batch * BATCH;
    const size_t run = size_min(BATCH, job->count - done);
    Complex *const a = ARRAY(scratch, Complex, run * elements);
    Complex *const work = ARRAY(scratch, Complex, antennas_work_size(&job->geometry->real));
    TRY(arena_check(scratch));
    for (size_t g = 0; g < run; g++)
        geometry_steering(job->geometry, job->directions[done + g], work, a + g * elements);
    if (job->basis->vectors)
        multiply(view(a, run, elements), job->basis->vectors, size, job->rows + done * size);
    else
        matrix_copy(view(a, run, elements), job->rows + done * size);
    return TB_OK;
}

Status basis_rows(const DesignGeometry *geometry, const Basis *basis, const Direction *directions,
                  size_t count, Complex *rows)
{
    return parallel_for((count + BATCH - 1) / BATCH, make_batch,
                        &(Rows){geometry, basis, directions, count, rows});
}

void basis_weights(const DesignGeometry *geometry, const Basis *basis, const Complex *x,
                   Complex *weights)
{
    const size_t waveforms = geometry->ideal.count, size = basis->size;
    for (size_t m = 0; m < geometry->real.count; m++)
        for (size_t v = 0; v < waveforms; v++) {
            Complex sum = 0;
            for (size_t i = 0; i < size; i++)
                sum += basis->vectors[m * size + i] * x[v * size + i];
            weights[m * waveforms + v] = conj(sum);
        }
}
