/* Search-free direction estimates from the shift invariance of a virtual array. */
#pragma once

#include "lib/estimate/order.h"
#include "lib/signal/fold.h"

#define ESPRIT_METHODS "tev|hosvd|matrix"

typedef enum { ESPRIT_TEV, ESPRIT_HOSVD, ESPRIT_MATRIX } EspritMethod;

typedef struct {
    EspritMethod method;
    Folding folding;
    Sector sector;
    size_t elements, channels; /* channels = elements * receivers */
    size_t modes[3];           /* the tensor's sizes: (vx, vy, rx), or (elements, 1, rx) */
    Shifts shifts[2];
    double turns[2];         /* of phase in one step, per unit of mu or nu */
    double centre[2];        /* (mu, nu) around which phases are unwrapped */
    const Complex *whitener; /* [elements, elements] for counting in correlated noise, or NULL */
    size_t targets;          /* or TARGETS_AUTO */
    OrderTest order;
} Esprit;

MUST_CHECK Status esprit_create(Arena *arena, EspritMethod method, const Folding *folding,
                                const Sector *sector, double phase_sign, Esprit *esprit);

/* Get ready for blocks of `snapshots`, which stand for `measured` ones: more, if they were made
 * from a covariance. Fails, naming the most, if they cannot identify so many `targets`. */
MUST_CHECK Status esprit_expect(Esprit *esprit, size_t snapshots, size_t measured, size_t targets);

/* The details of each estimate are its (mu, nu). */
MUST_CHECK Status esprit_run(Arena *scratch, const Esprit *esprit, const Snapshots *snapshots,
                             Estimates *estimates);
