/* A field of view: the one or several sectors in which targets are expected. */
#pragma once

#include "lib/base/limits.h"
#include "lib/radar/sector.h"

typedef struct {
    size_t count;
    Sector sectors[LIMIT_SECTORS];
    Box boxes[LIMIT_SECTORS]; /* of each sector */
    Box box;                  /* of all */
} FieldOfView;

FieldOfView view_of(Sector sector);

/* Add a sector to a field of view, which may be zeroed. Fails beyond the limit. */
MUST_CHECK Status view_add(FieldOfView *view, Sector sector);

/* Whether it is one box in theta and phi, which is all that format versions 1 and 2 know. */
static inline bool view_is_plain(const FieldOfView *view)
{
    return view->count == 1 && !view->sectors[0].is_signed;
}

/* How far a direction lies from the nearest sector, in direction cosines, and which sector that is.
 * Only the cosines count that an array of this span can tell. */
double view_distance(const FieldOfView *view, Span span, Direction direction);
size_t view_nearest(const FieldOfView *view, Span span, Direction direction);

double view_widest_theta(const FieldOfView *view);

/* SPAN_X for an azimuth cut, whose sectors all lie at one elevation; SPAN_Y for the elevation cut
 * at azimuth 0; otherwise SPAN_PLANE. On a cut the other cosine is that of view->box. */
Span view_span(const FieldOfView *view);
