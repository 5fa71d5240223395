#include "tools/radar/heights.h"

#include "lib/cli/report.h"
#include "lib/formats/table/positions.h"

void drop_level_heights(Radar *radar)
{
    const bool patterns = radar->tx_hardware.pattern.values || radar->rx_hardware.pattern.values;
    const bool level = patterns ? array_extent(radar->tx, 2) + array_extent(radar->rx, 2) == 0
                                : positions_are_flat(radar->tx) && positions_are_flat(radar->rx);
    const double tilt = shape_tilt(radar_covariance3(radar)), telling = 0.05; /* degrees */
    if (level && tilt > telling)
        WARN("the heights differ so little that they are dropped, but they slope by %.2g degrees: "
             "directions count from the array's own plane",
             tilt);
    if (level)
        radar->tx.z = radar->rx.z = NULL;
}
