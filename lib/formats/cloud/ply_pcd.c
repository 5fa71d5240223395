#include "lib/formats/cloud/ply_pcd.h"

#include <inttypes.h>

#include "lib/base/numbers.h"
#include "lib/base/text.h"
#include "lib/io/spool.h"

bool cloud_format_of(const char *path, CloudFormat *format)
{
    *format = text_ends_with(path, ".ply") ? CLOUD_PLY : CLOUD_PCD;
    return *format == CLOUD_PLY || text_ends_with(path, ".pcd");
}

Status cloud_create(CloudFormat format, CloudFile *cloud)
{
    *cloud = (CloudFile){format};
    return spool_open(&cloud->spool);
}

Status cloud_add(CloudFile *cloud, const float *points, size_t count)
{
    cloud->count += count;
    return output_write(&cloud->spool, points, count * cloud->width * sizeof *points);
}

static void ply_header(const CloudFile *cloud, Buffer *header)
{
    buffer_printf(header, "ply\nformat binary_little_endian 1.0\nelement vertex %" PRIu64 "\n",
                  cloud->count);
    for (size_t i = 0; i < cloud->width; i++)
        buffer_printf(header, "property float %s\n", cloud->names[i]);
    buffer_puts(header, "end_header\n");
}

static void pcd_header(const CloudFile *cloud, Buffer *header)
{
    static const char *const alike[][2] = {{"SIZE", "4"}, {"TYPE", "F"}, {"COUNT", "1"}};
    buffer_printf(header, "# .PCD v0.7\nVERSION 0.7\nFIELDS %s",
                  phrase_list(cloud->names, cloud->width, " ").text);
    for (size_t line = 0; line < COUNT_OF(alike); line++) {
        buffer_printf(header, "\n%s", alike[line][0]);
        for (size_t i = 0; i < cloud->width; i++)
            buffer_printf(header, " %s", alike[line][1]);
    }
    buffer_printf(header,
                  "\nWIDTH %" PRIu64 "\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS %" PRIu64
                  "\nDATA binary\n",
                  cloud->count, cloud->count);
}

Status cloud_write(const CloudFile *cloud, Output *output)
{
    Buffer header = {0};
    if (cloud->format == CLOUD_PLY)
        ply_header(cloud, &header);
    else
        pcd_header(cloud, &header);
    Status status = buffer_check(&header);
    if (status == TB_OK)
        status = output_write(output, header.bytes, header.size);
    buffer_destroy(&header);
    TRY(status);
    Input points;
    TRY(spool_read(&cloud->spool, &points));
    return output_copy(output, &points);
}

void cloud_destroy(CloudFile *cloud)
{
    spool_close(&cloud->spool);
}
