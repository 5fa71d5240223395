#include "lib/signal/fft.h"

#include <fftw3.h>
#include <string.h>

#include "lib/base/memory.h"
#include "lib/kernels/kernels.h"

static const double *cosine_terms(Window window, size_t length)
{
    static const double terms[][3] = {{0.5, 0.5, 0}, {1, 0, 0}, {0.54, 0.46, 0}, {0.42, 0.5, 0.08}};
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
    const double *const terms = cosine_terms(window, length), n = (double)length;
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
    fft->plan = fftwf_plan_many_dft(1, &n, FFT_TILE, memory, NULL, 1, n, memory + FFT_TILE * length,
                                    NULL, 1, n, FFTW_FORWARD, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
    arena_rewind(arena, mark);
    return fft->plan ? TB_OK : FAIL(TB_SYSTEM, "FFTW cannot plan a transform of length %d", n);
}

void fft_destroy(Fft *fft)
{
    if (fft->plan)
        fftwf_destroy_plan(fft->plan);
    fft->plan = NULL;
}

Complex32 *fft_tile(const Fft *fft, const void *rows, size_t count, size_t width, Complex32 *memory)
{
    const size_t length = fft->length;
    if (count < FFT_TILE || width < length)
        memset(memory, 0, FFT_TILE * length * sizeof *memory);
    for (size_t row = 0; row < count; row++)
        kernels->weigh32((const char *)rows + row * width * sizeof *memory, fft->taper, 2 * width,
                         (float *)(memory + row * length));
    fftwf_execute_dft(fft->plan, memory, memory + FFT_TILE * length);
    return memory + FFT_TILE * length;
}
