/* Text in wide encodings, whole and damaged, against its UTF-8 written out by hand. */
#include <string.h>

#include "lib/formats/table/text_encoding.h"
#include "tests/unit/check.h"

#define REPLACED "\xef\xbf\xbd"
#define DECODES(bytes, expected) check_text(bytes, sizeof(bytes) - 1, expected, __LINE__)

/* `expected` is NULL for what must be refused. */
static void check_text(const char *bytes, size_t size, const char *expected, int line)
{
    Buffer text = {0};
    const Status status = text_decode(bytes, size, true, &text);
    CHECK(status == (expected ? TB_OK : TB_BAD_DATA), "line %d", line);
    CHECK(!expected || strcmp(buffer_text(&text), expected) == 0, "line %d gave '%s'", line,
          buffer_text(&text));
    buffer_destroy(&text);
}

int main(void)
{
    /* x, a minus sign and a lambda, with a byte-order mark and without. */
    DECODES("\xff\xfex\0\x12\x22\xbb\x03", "x-\xce\xbb");
    DECODES("\xfe\xff\0x\x22\x12\x03\xbb", "x-\xce\xbb");
    DECODES("x\0\x12\x22\xbb\x03", "x-\xce\xbb");
    DECODES("\0x\x22\x12\x03\xbb", "x-\xce\xbb");
    DECODES("\xff\xfe\0\0x\0\0\0\x12\x22\0\0", "x-");
    DECODES("\0\0\xfe\xff\0\0\0x\0\0\x22\x12", "x-");
    DECODES("x\0\0\0\x12\x22\0\0", "x-");
    DECODES("\0\0\0x\0\0\x22\x12", "x-");

    /* U+1F4E1 as a surrogate pair; each half alone; a cut unit; a code beyond Unicode. */
    DECODES("x\0\x3d\xd8\xe1\xdcy\0", "x\xf0\x9f\x93\xa1y");
    DECODES("x\0\x3d\xd8y\0\xe1\xdcz\0\x3d\xd8", "x" REPLACED "y" REPLACED "z" REPLACED);
    DECODES("x\0y\0z", "xy");
    DECODES("x\0\0\0\0\0\x11\0y\0\0\0", "x" REPLACED "y");

    DECODES("x\0\r\0\n\0y\0\r\0\r\0\n\0z\0\r\0", "x\ny\nz\n");
    DECODES("x\r\ny\r\r\nz\xa0\xb5", "x\ny\nz " REPLACED);
    DECODES("", "");
    DECODES("x\0\x01\0", NULL);
    return failures > 0;
}
