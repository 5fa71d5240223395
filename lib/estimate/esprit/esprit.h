/* ESPRIT: search-free direction estimates from the shift invariance of a virtual array. */
#pragma once

#include "lib/estimate/esprit/hosvd.h"
#include "lib/signal/fold.h"

#define ESPRIT_METHODS "tev|hosvd|matrix"

typedef enum { ESPRIT_TEV, ESPRIT_HOSVD, ESPRIT_MATRIX } EspritMethod;

typedef struct {
    EspritMethod method;
    Folding folding;
    FieldOfView view;
    size_t elements, channels; /* channels = elements * receivers */
    size_t modes[MODES];       /* the tensor's sizes: (vx, vy, rx), or (elements, 1, rx) */
    Shifts shifts[2];          /* within the mode that the axis runs along */
    double turns[2];           /* of phase in one step, per unit of mu or nu */
    double centres[LIMIT_SECTORS]
                  [2]; /* of each sector: (mu, nu) around which phases are unwrapped */
} Esprit;

/* The shifts live in the arena. The folding's arrays are not copied, and must last as long. */
MUST_CHECK Status esprit_create(Arena *arena, EspritMethod method, const Folding *folding,
                                const FieldOfView *view, double phase_sign, Esprit *esprit);

/* How many targets so many snapshots can identify. */
size_t esprit_most(const Esprit *esprit, size_t snapshots);

/* Fails, naming the most, if that is fewer than `targets`. */
MUST_CHECK Status esprit_check_targets(const Esprit *esprit, size_t snapshots, size_t targets);

/* The energy in as many leading vectors as there are estimates. */
typedef struct {
    double channels;  /* of all channels */
    double receivers; /* of the receivers' mode; 0 if it has no more dimensions than that */
} Held;

/* `wanted` estimates, or fewer with flag 8 if the data have a lower rank. The details of each are
 * its (mu, nu). `held` may be NULL. */
MUST_CHECK Status esprit_run(Arena *scratch, const Esprit *esprit, const Gram *gram, size_t wanted,
                             Estimates *estimates, Held *held);

/* The matrix method on a signal subspace, basis [count, channels]. */
MUST_CHECK Status esprit_of_subspace(Arena *scratch, const Esprit *esprit, const Complex *basis,
                                     size_t count, Estimates *estimates);
