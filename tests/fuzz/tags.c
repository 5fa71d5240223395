/* A message from a GNU Radio sink that passes tags. */
#include "lib/formats/recording/gnuradio_tags.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size_t length;
    if (tag_header_measure(data, size, &length) == TB_OK)
        HOLDS(length <= size && tag_header_present(data, size));
    return 0;
}
