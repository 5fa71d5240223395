/* Which rows each kind of stream becomes as text. */
#pragma once

#include "protocol/filter/presenter.h"
#include "protocol/text/rows.h"

#define ANGLE_STYLES "polar|boresight|compass"

typedef enum { ANGLES_POLAR, ANGLES_BORESIGHT, ANGLES_COMPASS } AngleStyle;

/* Zero it, then set the presenter to PRINTING, the formats, and any of the choices. */
typedef struct {
    Presenter presenter;
    TextFormat format, terminal_format;
    Rows rows;
    AngleStyle angles;              /* what stands in place of theta and phi */
    bool xyz;                       /* add each estimate's position */
    bool header_only;               /* each header as a line of JSON, and no rows */
    size_t theta, phi, u, v, range; /* columns of the estimates */
} Printer;

extern const Presenter PRINTING;
