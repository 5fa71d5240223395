#include "lib/radar/mimo_code.h"

#include "lib/base/limits.h"
#include "lib/linalg/matrix.h"

/* A channel holds E^H a, so a beat that advances needs weights that fall back. */
static Complex weight_of(Code code, size_t antenna, size_t chirp, size_t chirps)
{
    if (code == CODE_HADAMARD)
        return __builtin_popcountll(antenna & chirp) % 2 ? -1 : 1;
    return phasor(-(double)(antenna * chirp % chirps) / (double)chirps);
}

Status code_apply(Arena *arena, Code code, size_t chirps, Radar *radar)
{
    const size_t antennas = radar->tx.count;
    radar->code = code;
    if (code == CODE_TDM)
        return radar_set_identity(arena, radar);
    if (!radar_is_fmcw(radar))
        return FAIL(TB_BAD_USAGE,
                    "a code is sent chirp by chirp, so it needs an FMCW radar: give --chirp-slope");
    if (code == CODE_HADAMARD)
        for (chirps = 1; chirps < antennas;)
            chirps *= 2;
    if (chirps == 0)
        chirps = antennas;
    if (chirps < antennas || chirps > LIMIT_TRANSMITTERS)
        return FAIL(TB_BAD_USAGE,
                    "a loop of %zu chirps does not suit %zu transmitters: give ddma:V with V from "
                    "%zu to %zu",
                    chirps, antennas, antennas, LIMIT_TRANSMITTERS);
    Complex *const weights = ARRAY(arena, Complex, antennas * chirps);
    TRY(arena_check(arena));
    for (size_t i = 0; i < antennas * chirps; i++)
        weights[i] = weight_of(code, i / chirps, i % chirps, chirps);
    radar->weights = weights;
    radar->waveforms = chirps;
    return TB_OK;
}

bool code_is_orthogonal(const Radar *radar)
{
    const double rounding = 1e-6;
    const size_t chirps = radar->waveforms;
    const double length = energy(radar->weights, chirps);
    for (size_t m = 0; m < radar->tx.count; m++)
        for (size_t l = 0; l <= m; l++) {
            const Complex product =
                inner_product(radar->weights + m * chirps, radar->weights + l * chirps, chirps);
            if (!(cabs(product - (l == m ? length : 0)) < rounding * length))
                return false;
        }
    return true;
}

void code_undo(const Radar *radar, const Complex *in, size_t size, Complex *out)
{
    const double scale = 1 / sqrt(energy(radar->weights, radar->waveforms));
    multiply(view(radar->weights, radar->tx.count, radar->waveforms), in, size, out);
    for (size_t i = 0; i < radar->tx.count * size; i++)
        out[i] *= scale;
}
