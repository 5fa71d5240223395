/* A TI configuration, as mmWave Studio's JSON. */
#include "tests/fuzz/ti.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_configuration(data, size, TI_JSON);
    return 0;
}
