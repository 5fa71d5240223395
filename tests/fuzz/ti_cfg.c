/* A TI configuration, as the SDK's commands. */
#include "tests/fuzz/ti.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_configuration(data, size, TI_COMMANDS);
    return 0;
}
