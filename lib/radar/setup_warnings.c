#include "lib/radar/setup_warnings.h"

#include "lib/linalg/matrix.h"

/* Wavelengths between the closest elements of the arrays that people build. */
#define USUAL_SPACING 0.5
#define LEAST_SPACING 0.15
#define MOST_SPACING 1.0

/* Wavelengths: a believable aperture lies between the first two, and has a pair of elements closer
 * than the third. */
#define LEAST_APERTURE 0.25
#define MOST_APERTURE 1000
#define SPARSEST 1.5

/* The products of orthonormal waveforms may be off by this much without a word. */
#define WAVEFORM_SLACK 1e-3

/* Lengths that differ by a smaller share than this count as the same. */
#define SAME_LENGTH 0.02

/* The smallest distance between two elements that do not coincide. */
static double closest_pair(Array array)
{
    double closest = INFINITY;
    for (size_t i = 0; i < array.count; i++)
        for (size_t j = 0; j < i; j++) {
            const double squared = square(array.xy[2 * i] - array.xy[2 * j]) +
                                   square(array.xy[2 * i + 1] - array.xy[2 * j + 1]) +
                                   (array.z ? square(array.z[i] - array.z[j]) : 0);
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
    if (aperture == 0 ||
        (aperture >= LEAST_APERTURE && aperture < MOST_APERTURE && closest < SPARSEST))
        return (Phrase){""};
    return phrase("the aperture is %.4g x %.4g wavelengths, and the closest elements are %.4g "
                  "apart: if the positions are in metres or millimetres, give --units and "
                  "--frequency in Hz",
                  width, height, closest);
}

Phrase advice_on_unit(const Radar *radar)
{
    static const struct {
        const char *name;
        double metres;
    } units[] = {{"m", 1}, {"cm", 1e-2}, {"mm", 1e-3}};
    if (radar->frequency == 0)
        return (Phrase){""};
    const double taken = fmin(closest_pair(radar->tx), closest_pair(radar->rx));
    /* Without chirps or velocities, the frequency can only have been given for the positions. */
    const bool for_positions = radar->chirp_period == 0 && !radar_is_fmcw(radar);
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const double spacing = taken * units[i].metres * radar->frequency / LIGHT_SPEED;
        if (!(spacing >= LEAST_SPACING && spacing <= MOST_SPACING) ||
            fabs(spacing / taken - 1) < SAME_LENGTH)
            continue;
        const bool likelier = fabs(log(spacing / USUAL_SPACING)) < fabs(log(taken / USUAL_SPACING));
        /* At any microwave frequency one of the small units fits, so they need a further sign. */
        const bool sparse = taken > USUAL_SPACING * (1 + SAME_LENGTH);
        if (units[i].metres == 1 ? likelier || for_positions : likelier && sparse)
            return phrase("the positions state no unit and are taken as wavelengths, with the "
                          "closest elements %.3g apart; in %s that would be %.3g wavelengths: give "
                          "--units %s, or --units wavelengths",
                          taken, units[i].name, spacing, units[i].name);
    }
    return (Phrase){""};
}

Phrase advice_on_virtual_line(const Radar *radar, const Virtual *array, const FieldOfView *view)
{
    const Span span = virtual_span(array);
    if (!span_is_axis(span) || radar_span(radar) != SPAN_PLANE)
        return (Phrase){""};
    const Box box = view->box;
    const size_t unseen = span == SPAN_X;
    const bool sines = array->map == MAP_SINES;
    const bool in_plane =
        view_span(view) == span || fmax(-box.low[unseen], box.high[unseen]) < ZENITH_SINE;
    if (in_plane && (!sines || box.low[0] > -ZENITH_SINE))
        return (Phrase){""};
    return phrase("%s is a line, which tells %s alone, so tb-esprit's rows get flag 32, as their "
                  "%s not the target's: for both angles use tb-ml, or --virtual ura:AxB",
                  virtual_name(array).text, sines ? "theta" : choice_name("v|u", (int)unseen).text,
                  sines ? "phi is" : "theta and phi are");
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
    if (worst < WAVEFORM_SLACK)
        return (Phrase){""};
    return phrase("the waveforms are not orthogonal with unit energy (their products are off by up "
                  "to %.3g), which the estimators, the SNR and the bounds assume",
                  worst);
}

Phrase advice_on_settings(const Radar *radar)
{
    const struct {
        bool odd;
        const char *option, *usual, *suffix;
        double value;
    } settings[] = {
        {radar->frequency > 0 && radar->frequency < 1e3, "frequency", "GHz", "e9",
         radar->frequency},
        {radar->chirp_slope < 1e3, "chirp-slope", "MHz/us", "e12", radar->chirp_slope},
        {radar->sample_rate < 1e5 && (radar->chirp_slope < 1e3 || radar->chirp_slope > 1e11),
         "sample-rate", "ksps", "e3", radar->sample_rate},
        {radar->chirp_period >= 1, "chirp-period", "us", "e-6", radar->chirp_period}};
    Phrase list = {""};
    for (size_t i = 0; i < COUNT_OF(settings) && radar_is_fmcw(radar); i++)
        if (settings[i].odd)
            list = phrase("%.150s%s--%s %g%s if it is in %s", list.text, list.text[0] ? ", " : "",
                          settings[i].option, settings[i].value, settings[i].suffix,
                          settings[i].usual);
    return list.text[0] ? phrase("the units are Hz, Hz/s and s: give %.210s", list.text) : list;
}
