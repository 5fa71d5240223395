#include "lib/estimate/quality/bad_channels.h"

#include "lib/linalg/matrix.h"

enum { ROUNDS = 8 };

/* fitted [rows, channels] = what the refined model makes of the data. */
static Status predict(Arena *scratch, const FitData *data, Model *model, Complex *fitted)
{
    const ArenaMark mark = scratch->top;
    FitDetails fit;
    TRY(fit_refine(scratch, data, model, &fit));
    TRY(fit_predict(scratch, data, &fit, fitted));
    arena_rewind(scratch, mark);
    return TB_OK;
}

static void find_worst_two(const FitData *data, const Complex *fitted, size_t worst[2])
{
    const size_t channels = data->response->channels;
    double most[2] = {-1, -1};
    for (size_t c = 0; c < channels; c++) {
        double left = 0;
        for (size_t i = c; i < data->rows * channels; i += channels)
            left += norm2(data->data[i] - fitted[i]);
        const size_t lesser = most[1] < most[0];
        if (left > most[lesser]) {
            most[lesser] = left;
            worst[lesser] = c;
        }
    }
}

/* Giving those channels the model's own values, again and again, takes them out of the fit. */
Status fit_without_bad_channels(Arena *scratch, const FitData *data, Model model, double *residual)
{
    const size_t channels = data->response->channels, total = data->rows * channels;
    const ArenaMark mark = scratch->top;
    Complex *const mended = COPY(scratch, Complex, data->data, total);
    Complex *const fitted = ARRAY(scratch, Complex, total);
    TRY(arena_check(scratch));
    for (int round = 0; round < ROUNDS; round++) {
        size_t worst[2] = {0, 0};
        const FitData trial = {data->response, mended, data->rows, energy(mended, total)};
        TRY(predict(scratch, &trial, &model, fitted));
        find_worst_two(data, fitted, worst);
        for (size_t i = 0; i < total; i++)
            mended[i] =
                i % channels == worst[0] || i % channels == worst[1] ? fitted[i] : data->data[i];
    }
    *residual = model.residual;
    arena_rewind(scratch, mark);
    return TB_OK;
}
