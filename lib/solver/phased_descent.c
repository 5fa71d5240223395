/* The excess is smoothed to log(sum of ratio^p) / p, and p rises from stage to stage. */
#include <string.h>

#include "lib/solver/lbfgs.h"
#include "lib/solver/phased.h"

/* p = 2^doublings. A low p finds the valley, and a high one its floor. */
static const int DOUBLINGS[] = {3, 5, 7};

/* Each stage's Descent: the first move is in radians, and the gain in the log of the excess. */
enum { MOST_STEPS = 120 };
#define FIRST_MOVE 0.05
#define LEAST_GAIN 1e-4

/* A point whose term is below this share of the largest is left out of the gradient. */
#define NEGLIGIBLE 1e-5

/* The share of the noise of rounding that the discrete search leaves. Allowing for it keeps a free
 * modulus from growing for ever. */
#define ROUNDING_LEFT 0.3

/* A free modulus falls by at most this factor in one descent. */
#define LEAST_FACTOR 0.01

typedef struct {
    Complex *residuals; /* of the range's blocks, one after another */
    double *ratios;     /* one for each residual, or with a joint norm for each point */
    size_t count;       /* of ratios */
} Measured;

typedef struct {
    const PhasedProgram *program;
    BlockRange range;
    double modulus, largest;
    double floor; /* over the squared modulus */
    int doublings;
    Complex *x; /* [range.count, size] */
    Measured measured[LENGTH];
    const Complex **rows; /* work space for one block */
    Complex *pulls, *sum;
} Smooth;

/* Fill a family's residuals and ratios, and give the largest of those. */
static double measure(const Smooth *smooth, size_t f, double floor)
{
    const PhasedProgram *const program = smooth->program;
    const Family *const family = &program->family[f];
    const Measured *const measured = &smooth->measured[f];
    memset(measured->ratios, 0, measured->count * sizeof *measured->ratios);
    for (size_t i = 0, done = 0; i < smooth->range.count; i++) {
        const size_t count = family_points(family, smooth->range.first + i).count;
        Complex *const residuals = measured->residuals + done;
        double *const totals = measured->ratios + (family->norm == NORM_LINF ? done : 0);
        phased_residuals(program, f, smooth->range.first + i, smooth->x + i * program->size,
                         residuals);
        for (size_t g = 0; g < count; g++)
            totals[g] = norm_add(family->norm, totals[g], norm2(residuals[g]) + floor);
        done += count;
    }
    double highest = 0;
    for (size_t g = 0; g < measured->count; g++) {
        measured->ratios[g] = norm_finish(family->norm, measured->ratios[g]) / program->limit[f];
        highest = measured->ratios[g] > highest ? measured->ratios[g] : highest;
    }
    return highest;
}

/* The ratio below which a point's term is NEGLIGIBLE. */
static double least_ratio(const Smooth *smooth, double highest)
{
    return highest * pow(NEGLIGIBLE, 1.0 / (1 << smooth->doublings));
}

/* The ratios, over the highest, to the power p. Their sum is returned. */
static double sum_terms(const Smooth *smooth, double highest)
{
    double sum = 0;
    const double least = least_ratio(smooth, highest);
    for (size_t f = 0; f < smooth->program->families; f++)
        for (size_t g = 0; g < smooth->measured[f].count; g++)
            if (smooth->measured[f].ratios[g] > least)
                sum += phased_power(smooth->measured[f].ratios[g] / highest, smooth->doublings);
    return sum;
}

/* Add a family's part of the slopes, times the sum of the terms. The last is by log(modulus). */
static void add_slopes(const Smooth *smooth, size_t f, double floor, double highest,
                       double *gradient)
{
    const PhasedProgram *const program = smooth->program;
    const Family *const family = &program->family[f];
    const size_t size = program->size;
    const double least = least_ratio(smooth, highest);
    double *const by_modulus = gradient + smooth->range.count * size;
    for (size_t i = 0, done = 0; i < smooth->range.count; i++) {
        const PointRange points = family_points(family, smooth->range.first + i);
        const Complex *const residuals = smooth->measured[f].residuals + done;
        const double *const ratios =
            smooth->measured[f].ratios + (family->norm == NORM_LINF ? done : 0);
        size_t taken = 0;
        for (size_t g = 0; g < points.count; g++) {
            if (!(ratios[g] > least))
                continue;
            /* d log(norm) = (Re(conj(r) dr) + floor d log(modulus)) / (norm * other) */
            const double norm = ratios[g] * program->limit[f];
            const double other = family->norm == NORM_L1 ? sqrt(norm2(residuals[g]) + floor) : norm;
            const double by = phased_power(ratios[g] / highest, smooth->doublings) / (norm * other);
            smooth->rows[taken] = family->rows[points.first + g];
            smooth->pulls[taken++] = by * residuals[g];
            *by_modulus += by * floor;
        }
        memset(smooth->sum, 0, size * sizeof *smooth->sum);
        kernels->rows_adjoint(smooth->rows, taken, size, smooth->pulls, smooth->sum);
        for (size_t k = 0; k < size; k++) {
            const Complex slope = smooth->sum[k] * conj(smooth->x[i * size + k]);
            gradient[i * size + k] += cimag(slope);
            *by_modulus += creal(slope);
        }
        done += points.count;
    }
}

/* The modulus moves all unknowns at once, so its variable is scaled to weigh like one of them. */
static double modulus_scale(const Smooth *smooth)
{
    return 1 / sqrt((double)(smooth->range.count * smooth->program->size));
}

static double modulus_at(const Smooth *smooth, double variable)
{
    if (smooth->largest == 0)
        return smooth->modulus;
    const double factor = fmax(exp(variable * modulus_scale(smooth)), LEAST_FACTOR);
    return fmin(smooth->modulus * factor, smooth->largest);
}

/* The variables are the phases in radians, and then that of the modulus. */
static double evaluate(void *context, const double *variables, double *gradient)
{
    const Smooth *const smooth = context;
    const size_t count = smooth->range.count * smooth->program->size;
    const double modulus = modulus_at(smooth, variables[count]);
    const double floor = smooth->floor * square(modulus);
    for (size_t k = 0; k < count; k++)
        smooth->x[k] = modulus * complex_of(cos(variables[k]), sin(variables[k]));
    double highest = 0;
    for (size_t f = 0; f < smooth->program->families; f++)
        highest = fmax(highest, measure(smooth, f, floor));
    const double sum = sum_terms(smooth, highest);
    memset(gradient, 0, (count + 1) * sizeof *gradient);
    for (size_t f = 0; f < smooth->program->families; f++)
        add_slopes(smooth, f, floor, highest, gradient);
    for (size_t k = 0; k <= count; k++)
        gradient[k] /= sum;
    const bool held = smooth->largest == 0 || (modulus == smooth->largest && gradient[count] < 0);
    gradient[count] *= held ? 0 : modulus_scale(smooth);
    return log(highest) + log(sum) / (1 << smooth->doublings);
}

static Status allocate(Arena *scratch, Smooth *smooth)
{
    const PhasedProgram *const program = smooth->program;
    size_t most = 0;
    for (size_t f = 0; f < smooth->program->families; f++) {
        const Family *const family = &program->family[f];
        size_t total = 0;
        for (size_t i = 0; i < smooth->range.count; i++)
            total += family_points(family, smooth->range.first + i).count;
        const size_t count = family->norm == NORM_LINF ? total : family->count;
        smooth->measured[f] =
            (Measured){ARRAY(scratch, Complex, total), ARRAY(scratch, double, count), count};
        most = size_max(most, count);
    }
    smooth->x = ARRAY(scratch, Complex, smooth->range.count * program->size);
    smooth->rows = ARRAY(scratch, const Complex *, most);
    smooth->pulls = ARRAY(scratch, Complex, most);
    smooth->sum = ARRAY(scratch, Complex, program->size);
    return arena_check(scratch);
}

Status phased_descend(Arena *scratch, const PhasedProgram *program, BlockRange range,
                      double largest, double *modulus, double *turns)
{
    const size_t count = range.count * program->size;
    const double rounding = square(2 * PI / (double)program->levels) / 12;
    const double variance = square(program->spread) + ROUNDING_LEFT * rounding;
    Smooth smooth = {program, range, *modulus, largest, variance * (double)program->size};
    const ArenaMark mark = scratch->top;
    double *const variables = ZEROS(scratch, double, count + 1);
    TRY(allocate(scratch, &smooth));
    for (size_t k = 0; k < count; k++)
        variables[k] = 2 * PI * turns[k];
    const Descent descent = {count + 1, evaluate, &smooth, FIRST_MOVE, LEAST_GAIN, MOST_STEPS};
    for (size_t stage = 0; stage < COUNT_OF(DOUBLINGS); stage++) {
        smooth.doublings = DOUBLINGS[stage];
        TRY(descent_run(scratch, &descent, variables));
    }
    for (size_t k = 0; k < count; k++)
        turns[k] = variables[k] / (2 * PI);
    *modulus = modulus_at(&smooth, variables[count]);
    arena_rewind(scratch, mark);
    return TB_OK;
}
