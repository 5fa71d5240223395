/* The least-squares design. It has a closed form, and bounds neither sidelobes nor power. */
#pragma once

#include "lib/design/design.h"

/* The least-squares fit of E^H a to the virtual array over the sector: weights [real, V]. */
MUST_CHECK Status design_squares(Arena *arena, const DesignGeometry *geometry, Complex *weights);
