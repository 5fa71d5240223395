/* A TI configuration, as a script for mmWave Studio. */
#include "tests/fuzz/ti.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_configuration(data, size, TI_SCRIPT);
    return 0;
}
