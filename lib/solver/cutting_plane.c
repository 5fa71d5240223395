#include "lib/solver/cutting_plane.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/threads.h"

enum { MOST_PASSES = 2000 };

/* Every circle starts as a triangle, so that the first solution is already bounded. */
enum { FIRST_SIDES = 3 };

/* The bound on each unknown. With near orthonormal rows the solution is of order 1. */
#define BOX 30.0

typedef struct {
    Vertex vertex;
    size_t passes;
} Result;

typedef struct {
    Cuts *cuts;
    const NormProgram *program;
    double tolerance;
    Complex *x;
    Result *results;
} Work;

/* The blocks of one linear program. */
typedef struct {
    const NormProgram *program;
    Simplex *simplex;
    size_t first, count;
    const Complex *x;
    Complex *normal; /* [count, size] */
    size_t added;
    /* If not 0: cut every residual alone in this direction, wherever the solution is. */
    Complex side;
} Part;

/* Cut at a point if the sum of its moduli over the blocks from .. to exceeds `limit`. */
static Status cut_point(Part *part, size_t f, size_t point, size_t from, size_t to, double limit)
{
    const NormProgram *const program = part->program;
    const Family *const family = &program->family[f];
    const size_t size = program->size;
    const Complex *const row = family->rows[point];
    double total = 0, offset = f == program->objective ? 0 : program->bound[f];
    memset(part->normal, 0, part->count * size * sizeof *part->normal);
    for (size_t block = from; block < to; block++) {
        const Complex target = family_target(family, program->blocks, point, block);
        Complex residual = -target;
        for (size_t i = 0; i < size; i++)
            residual += row[i] * part->x[block * size + i];
        const double modulus = cabs(residual);
        Complex turn = part->side;
        if (turn == 0)
            turn = modulus > 0 ? residual / modulus : 1;
        total += modulus;
        offset += creal(conj(turn) * target);
        for (size_t i = 0; i < size; i++)
            part->normal[(block - part->first) * size + i] = turn * conj(row[i]);
    }
    if (total <= limit && part->side == 0)
        return TB_OK;
    part->added++;
    return simplex_add(part->simplex, (const double *)part->normal, offset,
                       f == program->objective);
}

/* Cut at every point of a family at which the part's solution exceeds `limit`. */
static Status cut_family(Part *part, size_t f, double limit)
{
    const Family *const family = &part->program->family[f];
    const size_t end = part->first + part->count;
    const size_t together = family->norm == NORM_L1 && part->side == 0 ? part->count : 1;
    for (size_t block = part->first; block < end; block += together) {
        const PointRange points = family_points(family, block);
        for (size_t g = points.first; g < points.first + points.count; g++)
            TRY(cut_point(part, f, g, block, block + together, limit));
    }
    return TB_OK;
}

/* Put the first polygon around every residual of the part. */
static Status cut_first_sides(Part part)
{
    for (size_t f = 0; f < MEASURES; f++)
        for (size_t side = 0; side < FIRST_SIDES; side++) {
            part.side = phasor((double)side / FIRST_SIDES);
            TRY(cut_family(&part, f, 0));
        }
    return TB_OK;
}

/* Solve one linear program and cut its solution off, in turn, until nothing sticks out. */
static Status solve_part(void *context, size_t index, Arena *scratch)
{
    const Work *const work = context;
    const NormProgram *const program = work->program;
    const size_t count = program->blocks / work->cuts->parts, size = count * program->size;
    Simplex **const simplex = &work->cuts->simplex[index];
    const bool fresh = !*simplex;
    if (fresh)
        TRY(simplex_create(2 * size, BOX, simplex));
    Part part = {program, *simplex, index * count, count, work->x, ARRAY(scratch, Complex, size)};
    TRY(arena_check(scratch));
    if (fresh)
        TRY(cut_first_sides(part));
    Result *const result = &work->results[index];
    for (result->passes = 1; result->passes < MOST_PASSES; result->passes++) {
        TRY(simplex_solve(*simplex, (double *)(work->x + index * size), &result->vertex));
        /* A part that is not the worst need only be as good as the worst. */
        const double level = fmax(result->vertex.value, work->cuts->level);
        part.added = 0;
        for (size_t f = 0; f < MEASURES; f++)
            TRY(cut_family(&part, f,
                           f == program->objective
                               ? level + work->tolerance * fmax(level, program->floor)
                               : program->bound[f] * (1 + work->tolerance)));
        if (part.added == 0)
            break;
    }
    if (part.added > 0 || result->vertex.boxed)
        return FAIL(TB_NOT_CONVERGED, "the cutting planes did not close in on an optimum");
    return TB_OK;
}

Status cutting_solve(Arena *scratch, Cuts *cuts, const NormProgram *program, double tolerance,
                     NormSolution *solution)
{
    if (!cuts->simplex) {
        bool apart = true;
        for (size_t f = 0; f < MEASURES; f++)
            apart &= program->family[f].norm == NORM_LINF || program->family[f].count == 0;
        cuts->parts = apart ? program->blocks : 1;
        cuts->simplex = calloc(cuts->parts, sizeof(Simplex *));
    }
    Work work = {cuts, program, tolerance, solution->x, ZEROS(scratch, Result, cuts->parts)};
    if (!cuts->simplex)
        return FAIL(TB_NO_MEMORY, "out of memory");
    TRY(arena_check(scratch));
    TRY(parallel_for(cuts->parts, solve_part, &work));
    const Vertex *worst = &work.results[0].vertex;
    for (size_t part = 0; part < cuts->parts; part++) {
        solution->iterations += work.results[part].passes;
        if (work.results[part].vertex.value > worst->value)
            worst = &work.results[part].vertex;
    }
    solution->lower = worst->lower;
    solution->value = cuts->level = worst->value;
    for (size_t measure = 0; measure < MEASURES; measure++)
        solution->price[measure] = worst->price;
    return TB_OK;
}

void cuts_destroy(Cuts *cuts)
{
    for (size_t part = 0; cuts->simplex && part < cuts->parts; part++)
        simplex_destroy(cuts->simplex[part]);
    free(cuts->simplex);
    *cuts = (Cuts){0};
}
