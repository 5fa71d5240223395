#include "lib/signal/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <string.h>

#include "lib/base/memory.h"
#include "lib/kernels/kernels.h"

/* A few rows stay in the first cache from their window to their spectrum. */
enum { PLANNED_ROWS = 4 };

/* Of FFTW, only the transforms may run on several threads at once. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

static const double *cosine_terms(Window window, size_t length)
{
    static const double terms[][3] = {[WINDOW_HANN] = {0.5, 0.5, 0},
                                      [WINDOW_NONE] = {1, 0, 0},
                                      [WINDOW_HAMMING] = {0.54, 0.46, 0},
                                      [WINDOW_BLACKMAN] = {0.42, 0.5, 0.08}};
    return terms[length > 2 ? window : WINDOW_NONE];
}

/* The mean of exp(-2 pi j offset l / length). */
static Complex dirichlet(double length, double offset)
{
    const double below = length * sin(PI * offset / length);
    if (fabs(below) < 1e-9)
        return 1;
    return phasor(-0.5 * offset * (length - 1) / length) * sin(PI * offset) / below;
}

Complex window_response(Window window, size_t length, double offset)
{
    const double *const terms = cosine_terms(window, length);
    const double n = (double)length;
    Complex sum = terms[0] * dirichlet(n, offset);
    for (size_t k = 1; k <= 2 && terms[k] > 0; k++)
        sum += (k == 1 ? -0.5 : 0.5) * terms[k] *
               (dirichlet(n, offset - (double)k) + dirichlet(n, offset + (double)k));
    return sum / terms[0];
}

/* FFTW aborts if an allocation fails. A prime length needs the most: tables and buffers of several
 * times the length, to plan and again to transform. */
Status fft_check_room(const Fft *fft)
{
    enum { NUMBERS_PER_SAMPLE = 16 };
    if (!memory_has_room(NUMBERS_PER_SAMPLE * fft->length * sizeof(Complex32)))
        return FAIL(TB_NO_MEMORY, "out of memory for an FFT of length %zu: raise ulimit -v",
                    fft->length);
    return TB_OK;
}

Status fft_create(Arena *arena, size_t length, Window window, Fft *fft)
{
    const double *const terms = cosine_terms(window, length);
    *fft = (Fft){.length = length, .taper = ARRAY(arena, float, 2 * length)};
    const ArenaMark mark = arena->top;
    Complex32 *const memory = fft_tile_memory(arena, fft);
    double *const taper = ARRAY(arena, double, length);
    TRY(arena_check(arena));
    TRY(fft_check_room(fft));
    double sum = 0;
    for (size_t l = 0; l < length; l++) {
        const double angle = 2 * PI * (double)l / (double)length;
        taper[l] = terms[0] - terms[1] * cos(angle) + terms[2] * cos(2 * angle);
        sum += square(taper[l]);
    }
    for (size_t i = 0; i < 2 * length; i++)
        fft->taper[i] = (float)(taper[i / 2] / sqrt(sum));
    /* A measured plan could differ from run to run, and so could the rounding. */
    const int n = (int)length;
    pthread_mutex_lock(&planner);
    fft->plan =
        fftwf_plan_many_dft(1, &n, PLANNED_ROWS, memory, NULL, 1, n, memory + FFT_TILE * length,
                            NULL, 1, n, FFTW_FORWARD, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
    pthread_mutex_unlock(&planner);
    arena_rewind(arena, mark);
    return fft->plan ? TB_OK : FAIL(TB_SYSTEM, "FFTW cannot plan a transform of length %d", n);
}

void fft_destroy(Fft *fft)
{
    pthread_mutex_lock(&planner);
    if (fft->plan)
        fftwf_destroy_plan(fft->plan);
    pthread_mutex_unlock(&planner);
    fft->plan = NULL;
}

void fft_tile_into(const Fft *fft, const void *rows, size_t count, size_t width, Complex32 *tapered,
                   Complex32 *spectra)
{
    const size_t length = fft->length;
    for (size_t first = 0; first < count; first += PLANNED_ROWS) {
        const size_t run = size_min(PLANNED_ROWS, count - first);
        if (run < PLANNED_ROWS || width < length)
            memset(tapered, 0, PLANNED_ROWS * length * sizeof *tapered);
        for (size_t row = 0; row < run; row++)
            kernels->weigh32((const char *)rows + (first + row) * width * sizeof *tapered,
                             fft->taper, 2 * width, (float *)(tapered + row * length));
        fftwf_execute_dft(fft->plan, tapered, spectra + first * length);
    }
}

Complex32 *fft_tile(const Fft *fft, const void *rows, size_t count, size_t width, Complex32 *memory)
{
    Complex32 *const spectra = memory + FFT_TILE * fft->length;
    fft_tile_into(fft, rows, count, width, memory, spectra);
    return spectra;
}
