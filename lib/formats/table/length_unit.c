#include "lib/formats/table/length_unit.h"

#include "lib/base/numbers.h"
#include <ctype.h>
#include <string.h>

#define WAVELENGTH_WORDS "wavelengths|wavelength|lambda|lambdas|lam|wl|lambda0|lambda 0"
#define WAVELENGTH_SIGNS "\xce\xbb|\xce\xbb\x30|\xce\xbb 0|\xce\xbb\xe2\x82\x80"

static const char *const spellings[] = {
    [UNIT_WAVELENGTHS] = (WAVELENGTH_WORDS "|" WAVELENGTH_SIGNS),
    [UNIT_HALF_WAVELENGTHS] = "half wavelengths|half wavelength|half lambda|lambda 2|\xce\xbb 2",
    [UNIT_M] = "m|metre|metres|meter|meters",
    [UNIT_MM] = "mm|millimetre|millimetres|millimeter|millimeters",
    [UNIT_CM] = "cm|centimetre|centimetres|centimeter|centimeters"};

#define OTHER_UNITS "um|\xc2\xb5m|\xce\xbcm|nm|dm|km|inch|inches|mil|mils|ft|feet"
#define FACTORS "half|quarter|tenth|tenths|micro|milli|centi|deci|kilo|per|\xc2\xbd|\xc2\xbc"
#define NO_UNITS                                                                                   \
    "pos|position|positions|coord|coords|coordinate|coordinates|axis|loc|location|offset|value|"   \
    "rx|tx|element|elements|elem|antenna|ant|array|local|rel|relative|phase|centre|center|"        \
    "az|azimuth|el|elevation|horizontal|vertical|east|north|up|norm|normalised|normalized|float|"  \
    "double"

/* What the words of a label amount to. */
typedef struct {
    Unit unit;
    bool several; /* units that differ */
    bool scaled;  /* a factor stands beside the unit, as in "0.1 mm" or "lambda/4" */
    Phrase other; /* a length that cannot be converted */
} Reading;

static const char *next_word(const char *word)
{
    word += strcspn(word, " ");
    return word + strspn(word, " ");
}

static bool word_among(const char *word, const char *words)
{
    return choice_index(words, word, strcspn(word, " ")) >= 0;
}

static bool is_factor(const char *word)
{
    return isdigit((unsigned char)word[0]) || word_among(word, FACTORS);
}

static Unit unit_spelled(const char *text, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (spellings[i] && choice_index(spellings[i], text, length) >= 0)
            return (Unit)i;
    return UNIT_UNSTATED;
}

static Reading read_words(const char *words)
{
    Reading reading = {UNIT_UNSTATED};
    const char *before = "";
    for (const char *word = words, *after; *word; before = word, word = after) {
        const char *const second = next_word(word);
        const size_t length = strcspn(word, " ");
        Unit unit = unit_spelled(word, (size_t)(second - word) + strcspn(second, " "));
        after = unit == UNIT_UNSTATED ? second : next_word(second);
        if (unit == UNIT_UNSTATED)
            unit = unit_spelled(word, length);
        if (unit == UNIT_UNSTATED && strchr("xyz", word[0])) /* as in "xmm" */
            unit = unit_spelled(word + 1, length - 1);
        if (word_among(word, OTHER_UNITS) || strcmp(word, "in") == 0)
            reading.other = phrase("%.*s", (int)length, word);
        if (unit == UNIT_UNSTATED)
            continue;
        reading.several |= reading.unit != UNIT_UNSTATED && reading.unit != unit;
        reading.scaled |= is_factor(before) || is_factor(after);
        reading.unit = unit;
    }
    return reading;
}

/* Whether a label without a known unit may hold an unknown one. After a known name, any strange
 * word may be one; in another label, whatever is in brackets, after a slash or not in ASCII. */
static bool may_hide_unit(const Columns *columns, size_t column)
{
    if (!label_has_only(columns->units[column].text, NO_UNITS))
        return true;
    for (const char *c = columns->labels[column].text; *c; c++)
        if (strchr("([{<", *c) || (!columns->named && (*c == '/' || *c & 0x80)))
            return label_words(c).text[0] && !label_has(c, NO_UNITS);
    return false;
}

static bool hints_at_unit(const Columns *columns, size_t column)
{
    const Reading reading = read_words(label_words(columns->labels[column].text).text);
    return reading.unit != UNIT_UNSTATED || reading.other.text[0] || may_hide_unit(columns, column);
}

/* Unknown names may be the words of a title, unless both x and y seem to have a unit. */
static bool may_be_title(const Columns *columns)
{
    return !columns->named && !(hints_at_unit(columns, 0) && hints_at_unit(columns, 1));
}

Status length_unit_read(const Columns *columns, size_t column, bool given, Unit *unit)
{
    const char *const label = columns->labels[column].text;
    const Reading reading = read_words(label_words(label).text);
    if (reading.other.text[0] && !(may_be_title(columns) && strcmp(reading.other.text, "in") == 0))
        return FAIL(TB_BAD_DATA, "the header gives positions in %s: convert them to one of %s",
                    reading.other.text, UNIT_NAMES);
    const bool stated = reading.unit != UNIT_UNSTATED;
    const bool hidden = !may_be_title(columns) && may_hide_unit(columns, column);
    const bool unclear = stated ? reading.several || reading.scaled : hidden;
    if (unclear && !given)
        return FAIL(TB_BAD_DATA,
                    "the unit in the header \"%s\" is not understood: write it as in \"x (mm)\", "
                    "or give --units " UNIT_NAMES,
                    label);
    if (unclear || !stated)
        return TB_OK;
    if (*unit != UNIT_UNSTATED && *unit != reading.unit)
        return FAIL(TB_BAD_DATA,
                    "the header gives positions in %s, but --units or another column says %s: make "
                    "them agree",
                    choice_name(UNIT_NAMES, reading.unit).text,
                    choice_name(UNIT_NAMES, *unit).text);
    *unit = reading.unit;
    return TB_OK;
}
