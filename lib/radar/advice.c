#include "lib/radar/advice.h"

#include "lib/linalg/matrix.h"

/* The smallest distance between two elements that do not coincide. */
static double closest_pair(Array array)
{
    double closest = INFINITY;
    for (size_t i = 0; i < array.count; i++)
        for (size_t j = 0; j < i; j++) {
            const double squared = square(array.xy[2 * i] - array.xy[2 * j]) +
                                   square(array.xy[2 * i + 1] - array.xy[2 * j + 1]);
            closest = squared > 0 && squared < closest ? squared : closest;
        }
    return sqrt(closest);
}

Phrase advice_on_aperture(const Radar *radar)
{
    const double width = array_extent(radar->tx, 0) + array_extent(radar->rx, 0);
    const double height = array_extent(radar->tx, 1) + array_extent(radar->rx, 1);
    const double closest = fmin(closest_pair(radar->tx), closest_pair(radar->rx));
    const double aperture = fmax(width, height);
    if (aperture == 0 || (aperture >= 0.25 && aperture < 1000 && closest < 1.5))
        return (Phrase){""};
    return phrase("the aperture is %.4g x %.4g wavelengths, and the closest elements are %.4g "
                  "apart: if the positions are in metres or millimetres, give --units and "
                  "--frequency",
                  width, height, closest);
}

Phrase advice_on_waveforms(const Radar *radar)
{
    double worst = 0;
    for (size_t i = 0; radar->codes && i < radar->code_count; i++)
        for (size_t j = 0; j <= i; j++) {
            const Complex product =
                inner_product(radar->codes + i * radar->samples, radar->codes + j * radar->samples,
                              radar->samples);
            worst = fmax(worst, cabs(product - (i == j)));
        }
    if (worst < 1e-3)
        return (Phrase){""};
    return phrase("the waveforms are not orthogonal with unit energy (their products are off by up "
                  "to %.3g), which the estimators, the SNR and the bounds assume",
                  worst);
}
