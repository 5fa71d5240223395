/* The regular array that a design imitates, or that a co-array contains. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/field_of_view.h"

#define VIRTUAL_SHAPES "ura|l|cross|ula"
#define DIRECTION_MAPS "cosines|sines"

typedef enum { VIRTUAL_URA, VIRTUAL_L, VIRTUAL_CROSS, VIRTUAL_ULA } VirtualShape;

/* What the phases are linear in: (u, v), or (sin theta, sin phi). Either pair is called (mu, nu)
 * and travels as a Direction. */
typedef enum { MAP_COSINES, MAP_SINES } DirectionMap;

typedef struct {
    VirtualShape shape;
    size_t size[2];    /* elements along x and y; one of them is 1 for a line */
    double spacing[2]; /* wavelengths */
    DirectionMap map;
} Virtual;

/* TB_BAD_USAGE unless the sizes suit the shape, and they and the spacings keep to the limits. */
MUST_CHECK Status virtual_check(const Virtual *array);

/* Fails for one beam, which has no shifts for ESPRIT. */
MUST_CHECK Status virtual_check_shifts(const Virtual *array);

size_t virtual_count(const Virtual *array);

/* SPAN_POINT for one beam. */
Span virtual_span(const Virtual *array);

/* "ura:4x4" */
Phrase virtual_name(const Virtual *array);

/* Positions with the bounding box centred on the origin, times `scale`. A URA runs y fastest; an L
 * lists the corner, the rest of the x arm, the rest of the y arm; a cross lists the x arm, then the
 * y arm. Check the arena. */
Array virtual_positions(Arena *arena, const Virtual *array, double scale);

/* Pairs of elements one step apart along an axis: the selection matrices of ESPRIT. */
typedef struct {
    size_t count;
    size_t *from, *to;
} Shifts;

/* Check the arena. */
Shifts virtual_shifts(Arena *arena, const Virtual *array, size_t axis);

/* (mu, nu) of a direction. */
Direction virtual_map(const Virtual *array, Direction direction);

/* The direction of (mu, nu). The sines map takes phi on the side of +-90 where the sector lies. */
Direction virtual_unmap(const Virtual *array, const FieldOfView *view, Direction mapped);

/* The range of (mu, nu) over one of the sectors. */
Box virtual_box(const Virtual *array, const FieldOfView *view, size_t sector);

/* Fails unless the map suits the field of view: the sines map needs one sector in theta and phi. */
MUST_CHECK Status virtual_check_view(const Virtual *array, const FieldOfView *view);

/* Why two directions of the sectors can give the same phases; empty if they cannot. */
Phrase virtual_ambiguity(const Virtual *array, const FieldOfView *view);
