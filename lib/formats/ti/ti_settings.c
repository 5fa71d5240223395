#include "lib/formats/ti/ti_settings.h"

Status ti_whole(double value, unsigned most, const char *name, unsigned *whole)
{
    if (!(value >= 0 && value <= most) || value != floor(value))
        return FAIL(TB_BAD_DATA, "the %s is %g, but must be a whole number from 0 to %u", name,
                    value, most);
    *whole = (unsigned)value;
    return TB_OK;
}

void ti_refuse(TiSettings *settings, const char *what)
{
    if (!settings->refusal.text[0])
        settings->refusal = phrase("%s", what);
}

/* Put `mask`, of `width` bits, in the place of each chip's. */
static void set_on_chips(unsigned *all, unsigned chips, unsigned width, unsigned mask)
{
    for (unsigned chip = 0; chip < TI_CHIPS; chip++)
        if (chips >> chip & 1)
            *all = (*all & ~(((1U << width) - 1) << chip * width)) | mask << chip * width;
}

Status ti_set_receivers(TiSettings *settings, unsigned chips, double mask)
{
    unsigned whole = 0;
    TRY(ti_whole(mask, (1 << TI_CHIP_RX) - 1, "receivers' mask", &whole));
    set_on_chips(&settings->rx_mask, chips, TI_CHIP_RX, whole);
    return TB_OK;
}

Status ti_set_adc(TiSettings *settings, double bits, double format)
{
    enum { SIXTEEN_BITS = 2, REAL = 0, PSEUDO_REAL = 3 };
    unsigned size = 0, kind = 0;
    TRY(ti_whole(bits, SIXTEEN_BITS, "code for the ADC's bits", &size));
    TRY(ti_whole(format, PSEUDO_REAL, "ADC's format", &kind));
    settings->few_bits = size != SIXTEEN_BITS;
    settings->real = kind == REAL || kind == PSEUDO_REAL;
    return TB_OK;
}

Status ti_set_profile(TiSettings *settings, double id, TiProfile profile)
{
    unsigned index = 0;
    TRY(ti_whole(id, TI_PROFILES - 1, "profile's number", &index));
    profile.set = true;
    settings->profiles[index] = profile;
    return TB_OK;
}

static Status chirp_range(double first, double last, unsigned range[2])
{
    TRY(ti_whole(first, TI_CHIRPS - 1, "first chirp", &range[0]));
    TRY(ti_whole(last, TI_CHIRPS - 1, "last chirp", &range[1]));
    if (range[0] > range[1])
        return FAIL(TB_BAD_DATA, "the first chirp, %u, lies after the last, %u", range[0],
                    range[1]);
    return TB_OK;
}

Status ti_set_chirps(TiSettings *settings, unsigned chips, const double numbers[8])
{
    unsigned range[2] = {0}, profile = 0, mask = 0;
    TRY(chirp_range(numbers[0], numbers[1], range));
    TRY(ti_whole(numbers[2], TI_PROFILES - 1, "profile's number", &profile));
    TRY(ti_whole(numbers[7], (1 << TI_CHIP_TX) - 1, "transmitters' mask", &mask));
    const bool varies = numbers[3] != 0 || numbers[4] != 0 || numbers[5] != 0 || numbers[6] != 0;
    for (TiChirp *chirp = settings->chirps + range[0]; chirp <= settings->chirps + range[1];
         chirp++) {
        chirp->set = true;
        chirp->profile = profile;
        set_on_chips(&chirp->profiles, chips, TI_PROFILES, 1U << profile);
        set_on_chips(&chirp->varies, chips, 1, varies);
        set_on_chips(&chirp->tx_mask, chips, TI_CHIP_TX, mask);
    }
    return TB_OK;
}

Status ti_set_phases(TiSettings *settings, unsigned chips, double first, double last,
                     const double turns[TI_CHIP_TX])
{
    unsigned range[2] = {0}, inverted = 0;
    bool other = false;
    TRY(chirp_range(first, last, range));
    for (unsigned m = 0; m < TI_CHIP_TX; m++) {
        inverted |= (unsigned)(turns[m] == 0.5) << m;
        other |= turns[m] != 0 && turns[m] != 0.5;
    }
    for (TiChirp *chirp = settings->chirps + range[0]; chirp <= settings->chirps + range[1];
         chirp++) {
        set_on_chips(&chirp->inverted, chips, TI_CHIP_TX, inverted);
        chirp->shifts_phase |= other;
    }
    return TB_OK;
}
