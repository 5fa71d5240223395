#include "tools/common/sector_options.h"

#include "lib/cli/report.h"

Status sector_from_options(const SectorOptions *given, Sector otherwise, Sector *sector)
{
    return sector_create(option_given("theta") ? given->theta : otherwise.theta,
                         option_given("phi") ? given->phi : otherwise.phi, sector);
}

Status search_sector(const SectorOptions *given, const Header *header, Sector *sector)
{
    const Span span = radar_span(&header->radar);
    if (span_is_axis(span) && option_given("phi") && given->phi[0] != given->phi[1])
        WARN("a line array tells one angle, not two: the sector only limits %c, and the other "
             "cosine is given as 0",
             span == SPAN_X ? 'u' : 'v');
    return sector_from_options(given, header_sector(header), sector);
}
