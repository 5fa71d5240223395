#include "tools/radar/board.h"

#include <stdlib.h>
#include <string.h>

#include "lib/cli/report.h"
#include "lib/cli/values.h"
#include "lib/radar/near_field.h"

Status parse_order(const char *text, void *target)
{
    AntennaOrder *const order = target;
    double numbers[MOST_ORDERED];
    order->count = split_numbers(text, ",", numbers, MOST_ORDERED);
    bool whole = order->count > 0;
    for (size_t i = 0; whole && i < order->count; i++) {
        whole = numbers[i] >= 0 && numbers[i] <= UINT32_MAX && numbers[i] == floor(numbers[i]);
        order->at[i] = whole ? (size_t)numbers[i] : 0;
    }
    return whole ? TB_OK
                 : value_expected(
                       text, phrase("up to %d antennas from 0, as in 0,2,1", MOST_ORDERED).text);
}

Status board_configure(const char *path, const char *board, TiConfig *config, Radar *radar,
                       AntennaOrder orders[2])
{
    enum { FOUR_LANE_PART = 1443 };
    const unsigned part =
        board ? (unsigned)strtoul(board + strcspn(board, "0123456789"), NULL, 10) : 0;
    TRY(ti_config_read(path, part, config));
    double *const settings[] = {&radar->frequency, &radar->chirp_slope, &radar->sample_rate,
                                &radar->chirp_period};
    const double stated[] = {config->frequency, config->chirp_slope, config->sample_rate,
                             config->chirp_period};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (*settings[i] == 0)
            *settings[i] = stated[i];
    if (radar->samples == 0)
        radar->samples = config->samples;
    radar->capture = config->capture;
    const TiAntennas *const antennas[] = {&config->tx, &config->rx};
    for (size_t side = 0; side < 2; side++) {
        if (orders[side].count > 0)
            continue;
        if (antennas[side]->count == 0)
            return FAIL(
                TB_BAD_DATA, "%s: %s", path,
                side ? "it configures no receivers (channelCfg, ChanNAdcConfig): give --rx-order"
                     : "its chirps neither take turns nor form a code, as when only some use BPM; "
                       "that cannot be honoured. If they are what --tx-order and --code can say, "
                       "give those");
        orders[side].count = antennas[side]->count;
        memcpy(orders[side].at, antennas[side]->at, sizeof antennas[side]->at);
    }
    if (config->capture.layout == LAYOUT_FOUR_LANES && part > FOUR_LANE_PART)
        WARN(
            "%s asks for four lanes, but the %u has two, so the capture may hold half the samples: "
            "then give --samples %zu, and tb-import --format dca1000",
            path, part, config->samples / 2);
    return TB_OK;
}

static Status arrange(Arena *arena, const AntennaOrder *order, const double scale[2], Array *array,
                      const double **polarity)
{
    const size_t count = order->count ? order->count : array->count;
    double *const xy = ARRAY(arena, double, 2 * count), *const z = ARRAY(arena, double, count);
    double *const signs = ARRAY(arena, double, count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count; i++) {
        const size_t from = order->count ? order->at[i] : i;
        if (from >= array->count)
            return FAIL(TB_BAD_DATA,
                        "number %zu is in use, but there are only 0 to %zu: check the board, and "
                        "count from 0",
                        from, array->count - 1);
        for (size_t axis = 0; axis < 2; axis++)
            xy[2 * i + axis] = scale[axis] * array->xy[2 * from + axis] + 0.0; /* never -0 */
        z[i] = array->z ? fabs(scale[0]) * array->z[from] : 0;
        signs[i] = *polarity ? (*polarity)[from] : 1;
    }
    *array = (Array){count, xy, array->z ? z : NULL};
    if (*polarity)
        *polarity = signs;
    return TB_OK;
}

Status board_arrange(Arena *arena, const AntennaOrder orders[2], const double scale[2],
                     Radar *radar)
{
    const double *none = NULL;
    const bool known = near_knows_offset(radar);
    TRY(status_at(arrange(arena, &orders[0], scale, &radar->tx, &none), "transmitters"));
    TRY(status_at(arrange(arena, &orders[1], scale, &radar->rx, &radar->rx_polarity), "receivers"));
    /* The antennas that showed two separate origins may be gone: then centre each on its own. */
    if (!known && near_knows_offset(radar)) {
        radar->tx = array_centred(arena, radar->tx, 1);
        radar->rx = array_centred(arena, radar->rx, 1);
    }
    return arena_check(arena);
}

/* With a code each chirp holds all transmitters, so their own phases must go into E. */
Status board_compensate(Arena *arena, const TiConfig *config, const AntennaOrder orders[2],
                        Radar *radar)
{
    const size_t chirps = radar->waveforms, receivers = radar->rx.count;
    if (config->factor_count == 0)
        return TB_OK;
    Complex *const own = ARRAY(arena, Complex, radar->tx.count * receivers);
    Complex *const factors = ARRAY(arena, Complex, chirps * receivers);
    Complex *const weights = COPY(arena, Complex, radar->weights, radar->tx.count * chirps);
    TRY(arena_check(arena));
    for (size_t i = 0; i < radar->tx.count * receivers; i++) {
        const size_t m = orders[0].at[i / receivers], n = orders[1].at[i % receivers];
        if (n >= TI_CHIP_RX || m * TI_CHIP_RX + n >= config->factor_count ||
            config->factors[m * TI_CHIP_RX + n] == 0)
            return FAIL(TB_BAD_DATA,
                        "compRangeBiasAndRxChanPhase has no factor for transmitter %zu and "
                        "receiver %zu: mend or remove that line",
                        m, n);
        own[i] = config->factors[m * TI_CHIP_RX + n];
    }
    for (size_t i = 0; i < chirps * receivers; i++)
        factors[i] = own[radar->code == CODE_TDM ? i : i % receivers];
    for (size_t m = 1; m < radar->tx.count && radar->code != CODE_TDM; m++) {
        Complex ratio = 0;
        for (size_t n = 0; n < receivers; n++)
            ratio += own[m * receivers + n] * conj(own[n]);
        for (size_t v = 0; v < chirps; v++)
            weights[m * chirps + v] *= phasor(carg(ratio) / (2 * PI));
    }
    radar->weights = weights;
    radar->capture.factors = factors;
    radar->rx_polarity = NULL; /* the factors hold it */
    return TB_OK;
}
