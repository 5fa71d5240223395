/* The cheap test of ESPRIT's estimates: one linear fit of the ideal virtual array, with nothing
 * refined. It only ever clears a block. Whatever it doubts gets the exact tests. */
#pragma once

#include "lib/estimate/esprit.h"
#include "lib/estimate/evidence.h"
#include "lib/estimate/place.h"

enum { MOST_GLANCED = 8 };

/* A coherent target that adds a dimension with less than this share of the energy is ignored. */
#define HIDDEN_SHARE 5e-4

typedef struct {
    const Unfolding *unfolding;
    const Places *places;
    Array ideal; /* times the phase sign */
    const Antennas *rx;
    double beam[2];                  /* of the ideal array */
    double pulses;                   /* that a block stands for */
    double ghost;                    /* see ghost_share */
    double least_gain[MOST_GLANCED]; /* over the residual, for each of 1, 2, ... targets */
} Glance;

/* `rx` is the radar's receivers, and must last as long. */
MUST_CHECK Status glance_create(Arena *arena, const Radar *radar, const Antennas *rx,
                                const Unfolding *unfolding, const Places *places, Glance *glance);

/* Get ready for the blocks that the setting expects. */
void glance_expect(Glance *glance, const Setting *setting);

typedef struct {
    const Snapshots *whole;
    double energy;
    Held held; /* zero if it is not known */
} Glanced;

/* If *clear, the estimates have their flags 2 and 32, and deserve none of 8, 64 and 128. */
MUST_CHECK Status glance_run(Arena *scratch, const Glance *glance, const Glanced *block,
                             Estimates *estimates, bool *clear);

/* Whether the receivers show more directions than so many targets, and the pulses do not. */
bool glance_may_hide(const Glance *glance, const Glanced *block, size_t targets);
