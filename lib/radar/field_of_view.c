#include "lib/radar/field_of_view.h"

FieldOfView view_of(Sector sector)
{
    const Box box = sector_box(&sector);
    return (FieldOfView){1, {sector}, {box}, box};
}

Status view_add(FieldOfView *view, Sector sector)
{
    if (view->count == LIMIT_SECTORS)
        return FAIL(TB_BAD_USAGE,
                    "there may be at most %zu sectors: join some that lie close together",
                    LIMIT_SECTORS);
    const Box box = sector_box(&sector);
    view->box = view->count > 0 ? box_union(view->box, box) : box;
    view->sectors[view->count] = sector;
    view->boxes[view->count++] = box;
    return TB_OK;
}

static double distance_from(const FieldOfView *view, size_t index, Span span, Direction direction)
{
    if (span == SPAN_X)
        return box_distance(&view->boxes[index], 0, direction.u);
    if (span == SPAN_Y)
        return box_distance(&view->boxes[index], 1, direction.v);
    return sector_distance(&view->sectors[index], direction);
}

double view_distance(const FieldOfView *view, Span span, Direction direction)
{
    return distance_from(view, view_nearest(view, span, direction), span, direction);
}

size_t view_nearest(const FieldOfView *view, Span span, Direction direction)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; view->count > 1 && i < view->count; i++) {
        const double distance = distance_from(view, i, span, direction);
        if (distance < least) {
            least = distance;
            nearest = i;
        }
    }
    return nearest;
}

double view_widest_theta(const FieldOfView *view)
{
    double widest = 0;
    for (size_t i = 0; i < view->count; i++)
        widest = fmax(widest, sector_widest_theta(&view->sectors[i]));
    return widest;
}

Span view_span(const FieldOfView *view)
{
    for (size_t i = 0; i < view->count; i++)
        if (!view->sectors[i].is_signed)
            return SPAN_PLANE;
    const Box *const box = &view->box;
    if (box->low[1] == box->high[1])
        return SPAN_X;
    return box->low[0] == 0 && box->high[0] == 0 ? SPAN_Y : SPAN_PLANE;
}
