/* One text through every parser of option values. */
#include <netdb.h>
#include <string.h>

#include "lib/estimate/model/estimate.h"
#include "lib/formats/recording/recording.h"
#include "lib/radar/virtual_array.h"
#include "lib/signal/synth/synth.h"
#include "protocol/link/endpoint.h"
#include "tests/fuzz/fuzz.h"
#include "tools/common/radar_values.h"
#include "tools/common/sector_options.h"

static void parse_numbers(const char *text)
{
    double numbers[2];
    size_t counts[2];
    if (parse_bounded(text, -5, 5, numbers) == TB_OK)
        HOLDS(fabs(numbers[0]) <= 5);
    if (parse_range(text, numbers) == TB_OK)
        HOLDS(isfinite(numbers[0]) && isfinite(numbers[1]));
    if (parse_pair(text, numbers) == TB_OK)
        HOLDS(numbers[0] >= 0 && numbers[1] >= 0);
    if (parse_count(text, 1, LARGEST_COUNT, counts) == TB_OK)
        HOLDS(counts[0] >= 1 && (double)counts[0] <= LARGEST_COUNT);
    if (parse_size(text, counts) == TB_OK)
        HOLDS(counts[0] > 0 && counts[1] > 0);
    if (parse_bins(text, counts) == TB_OK)
        HOLDS(counts[0] <= counts[1]);
    if (parse_shard(text, counts) == TB_OK)
        HOLDS(counts[0] >= 1 && counts[0] <= counts[1]);
    if (parse_target_count(text, counts) == TB_OK)
        HOLDS(counts[0] == TARGETS_AUTO || counts[0] <= LIMIT_TARGETS);
}

static void parse_structures(const char *text)
{
    Shape shape = {0};
    Sweep sweep = {0};
    Targets targets = {0};
    Virtual array = {0};
    Axes axes = {0};
    Endpoint endpoint;
    TypedSectors sectors = {0};
    Nulls nulls = {0};
    if (parse_sector(text, &sectors) == TB_OK)
        HOLDS(sectors.count == 1);
    if (parse_null(text, &nulls) == TB_OK)
        HOLDS(nulls.count == 1 && isfinite(nulls.at[0].level_db));
    if (parse_shape(text, &shape) == TB_OK)
        HOLDS(shape.rank > 0 && shape.rank <= LIMIT_AXES);
    if (parse_sweep(text, &sweep) == TB_OK)
        HOLDS(sweep.count > 0 && sweep.count <= LIMIT_SNR_STEPS);
    if (parse_target(text, &targets) == TB_OK)
        HOLDS(targets.count == 1);
    if (parse_jammer(text, &targets) == TB_OK)
        HOLDS(!targets.at[targets.count - 1].steady);
    if (parse_virtual(text, &array) == TB_OK)
        HOLDS(virtual_count(&array) > 0);
    if (parse_axes(text, &axes) == TB_OK)
        HOLDS(axes.count > 0 && axes.count <= LIMIT_AXES);
    if (is_endpoint(text) && endpoint_parse(text, false, &endpoint) == TB_OK)
        HOLDS(endpoint.address.text[0]);
}

/* The build links this in place of getaddrinfo, so that no made-up name goes to a resolver. */
int __wrap_getaddrinfo(void);
int __wrap_getaddrinfo(void)
{
    return EAI_NONAME;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *const text = strndup((const char *)data, size);
    HOLDS(text);
    parse_numbers(text);
    parse_structures(text);
    free(text);
    return 0;
}
