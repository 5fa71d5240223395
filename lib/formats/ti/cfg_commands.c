/* The .cfg of TI's SDK: a command and its numbers on each line. */
#include <string.h>

#include "lib/cli/values.h"
#include "lib/formats/ti/ti_settings.h"

#define SPACES " \t\r"

enum { MOST_NUMBERS = 1 + 2 * TI_CHIP_TX * TI_CHIP_RX, ONE_CHIP = 1 };

typedef struct {
    TiSettings *settings;
    const double *at;
    size_t count;
} Arguments;

static Status flush(Arguments given)
{
    *given.settings = (TiSettings){0};
    return TB_OK;
}

static Status output_mode(Arguments given)
{
    if (given.at[0] != 1)
        ti_refuse(given.settings, given.at[0] == 3 ? "subframes (dfeDataOutputMode 3)"
                                                   : "a continuous wave (dfeDataOutputMode)");
    return TB_OK;
}

static Status channels(Arguments given)
{
    return ti_set_receivers(given.settings, ONE_CHIP, given.at[0]);
}

static Status adc(Arguments given)
{
    return ti_set_adc(given.settings, given.at[0], given.at[1]);
}

/* The first SDK had no subframe in front. */
static Status adc_buffer(Arguments given)
{
    const double *const at = given.at + (given.count > 4);
    unsigned swap = 0, apart = 0;
    TRY(ti_whole(at[1], 1, "I/Q swap", &swap));
    TRY(ti_whole(at[2], 1, "interleave", &apart));
    given.settings->swap_iq = swap;
    given.settings->interleaved = !apart;
    return TB_OK;
}

static Status profile(Arguments given)
{
    const double *const at = given.at;
    return ti_set_profile(
        given.settings, at[0],
        (TiProfile){true, at[1], at[2], at[3], at[4], at[7], at[9], at[10], at[6] != 0});
}

static Status chirps(Arguments given)
{
    return ti_set_chirps(given.settings, ONE_CHIP, given.at);
}

static Status frame(Arguments given)
{
    const double *const at = given.at;
    given.settings->frame = (TiFrame){true, at[0], at[1], at[2], at[3], at[4]};
    if (given.count > 7)
        ti_refuse(given.settings, "a frameCfg of more than seven numbers, as newer SDKs have it");
    return TB_OK;
}

/* In the second of its two chirps the demo inverts the second of the two transmitters. The
 * last such line counts. */
static Status binary_phases(Arguments given)
{
    unsigned second = 0;
    for (size_t i = 0; i < TI_CHIRPS; i++)
        given.settings->chirps[i].inverted = 0;
    if (given.at[1] == 0)
        return TB_OK;
    TRY(ti_whole(given.at[3], TI_CHIRPS - 1, "second chirp", &second));
    given.settings->chirps[second].inverted = ~1U;
    return TB_OK;
}

static Status lvds_stream(Arguments given)
{
    enum { ADC_DATA = 1 };
    if (given.at[2] > ADC_DATA)
        ti_refuse(given.settings, "chirp quality data among the samples (lvdsStreamCfg)");
    if (given.at[2] == ADC_DATA && given.at[3] != 0)
        ti_refuse(given.settings, "the demo's own results among the samples (lvdsStreamCfg)");
    return TB_OK;
}

static Status compensation(Arguments given)
{
    TiSettings *const settings = given.settings;
    if (given.count % ((size_t)2 * TI_CHIP_RX) != 1 || given.count > MOST_NUMBERS)
        return FAIL(TB_BAD_DATA,
                    "it has %zu numbers, but needs a bias and eight for each transmitter",
                    given.count);
    settings->range_bias = given.at[0];
    settings->factor_count = given.count / 2;
    for (size_t i = 0; i < settings->factor_count; i++)
        settings->factors[i] = complex_of(given.at[1 + 2 * i], given.at[2 + 2 * i]);
    return TB_OK;
}

static const struct {
    const char *name;
    size_t fewest;
    Status (*run)(Arguments given);
} commands[] = {{"flushCfg", 0, flush},
                {"dfeDataOutputMode", 1, output_mode},
                {"channelCfg", 2, channels},
                {"adcCfg", 2, adc},
                {"adcbufCfg", 4, adc_buffer},
                {"profileCfg", 14, profile},
                {"chirpCfg", 8, chirps},
                {"frameCfg", 5, frame},
                {"bpmCfg", 4, binary_phases},
                {"lvdsStreamCfg", 4, lvds_stream},
                {"compRangeBiasAndRxChanPhase", 9, compensation}};

static Status run_command(size_t which, const char *rest, TiSettings *settings)
{
    double numbers[MOST_NUMBERS + 1];
    size_t count = 0;
    for (rest += strspn(rest, SPACES); !strchr("%#\n", *rest); rest += strspn(rest, SPACES)) {
        const char *const word = rest;
        if (count == COUNT_OF(numbers))
            return FAIL(TB_BAD_DATA, "it has too many numbers: put each command on its own line");
        if (!take_number(&rest, &numbers[count++]) || !strchr(SPACES "%#\n", *rest))
            return FAIL(
                TB_BAD_DATA,
                "\"%.*s\" is no number: write decimals with a point, and spaces between numbers",
                (int)size_min(strcspn(word, SPACES "\n"), 40), word);
    }
    if (count < commands[which].fewest)
        return FAIL(TB_BAD_DATA, "it has %zu numbers, but needs %zu", count,
                    commands[which].fewest);
    return commands[which].run((Arguments){settings, numbers, count});
}

static Status read_line(const char *line, TiSettings *settings)
{
    const size_t length = strcspn(line, SPACES "%#\n");
    if (choice_index("advFrameCfg|subFrameCfg", line, length) >= 0)
        ti_refuse(settings, "subframes (advFrameCfg)");
    if (choice_index("chirpComnCfg|chirpTimingCfg", line, length) >= 0)
        ti_refuse(settings, "the commands of the low-power chips (chirpComnCfg)");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const char *const name = commands[i].name;
        if (length == strlen(name) && strncasecmp(line, name, length) == 0)
            return status_at(run_command(i, line + length, settings), "%s", name);
        /* Commands that we do not know are the demo's own business, but this one is ours. */
        if (strncasecmp(line, name, strlen(name)) == 0 &&
            strchr(",;:=-0123456789", line[strlen(name)]))
            return FAIL(TB_BAD_DATA,
                        "%s must be followed by a space, and its numbers set apart by spaces",
                        name);
    }
    return TB_OK;
}

Status ti_parse_commands(const char *text, TiSettings *settings)
{
    for (size_t number = 1; *text; number++) {
        TRY(status_at(read_line(text + strspn(text, SPACES), settings), "line %zu", number));
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    return TB_OK;
}
