/* The constants that decide the count and the flags, for all estimators. docs/method.md gives the
 * tests that they belong to. Half or twice a constant fails a test of tests/tools/thresholds.bats,
 * noise.bats or trust.bats, unless its comment says why the value matters little. */
#pragma once

/* ---- Chances ---- */

/* The chance, at most, that noise passes any one test: for a signal, a target, an error of the
 * model, a structure of the noise, or dependence between snapshots. */
#define FALSE_ALARM 1e-3

/* The same where an alarm is harmless, a second test backs it, or the user vouches for the target.
 * The value matters little, since a threshold grows only with the logarithm of its chance. */
#define HINT_CHANCE 0.01

/* A search finds peaks between the beams too, so noise has this many chances in a beam. The value
 * matters little: twice as many raise the threshold by a quarter of a decibel. */
#define LOOKS_PER_BEAM 4.0

/* Another place for a target is a rival unless it is this many times less likely. The value matters
 * little, since only its logarithm counts. */
#define CLEAR_ODDS 100.0

/* In standard errors: how far an estimate is usually off at most. */
#define USUAL_DEVIATIONS 2.0

/* And how far it hardly ever is. */
#define RARE_DEVIATIONS 3.5

/* ---- The noise ---- */

/* Noise that was not measured is white only to about a decibel, however many snapshots there are.
 * So a source must add this share of the noise to its beam. */
#define NOISE_MARGIN 0.5

/* A covariance needs this many snapshots for each receiver. Whitening by it then costs about a
 * decibel. */
#define SAMPLES_PER_UNKNOWN 4.0

/* Noise may have passed for signals if these leave less than this share of a receiver, or of a beam
 * of the receivers, in one waveform. The value matters little: noise leaves nearly 0, targets
 * nearly 1 or more, and a doubt only starts the fit that decides. */
#define ABSORBED_SHARE 0.25

/* A detector's noise level is worth so many cells. It has more, but they are never quite alike. The
 * value matters little: it makes the level known to a few percent either way. */
#define TRAINING_CELLS 16.0

/* Enough targets fit anything. A small residual proves something only if it has so many free
 * complex numbers, and equal eigenvalues are noise only if there are more than so many. */
#define FEWEST_SPARE 3.0

/* ---- The antennas' errors ---- */

/* With errors of 0.5 dB and 5 degrees the strongest ghost of a small array has about this share of
 * its target's energy. It follows the radar's tolerance. */
#define ORDINARY_GHOST 0.02

/* The errors of fewer antennas than this give ghosts above that share. */
#define MANY_ANTENNAS 6.0

/* A fit is poor if it leaves this share of the energy above the noise. Ordinary errors do not. */
#define POOR_SHARE 0.1

/* An error of the model leaves about as much behind as its ghost explains. A real target explains
 * this many times more. */
#define DOMINANCE 10.0

/* An error of more than this many times what the stated tolerance explains disproves it. */
#define DISPROVING 3.0

/* Many targets, chosen among all sets, leave this many times less than their freedoms suggest. The
 * value matters little: beside fewer targets, two bad channels leave either the noise or far more.
 */
#define SELECTION_GAIN 4.0

/* ---- Close targets ---- */

/* Two targets cancel if one has this many times the energy that they have together. */
#define CANCELLING_EXCESS 4.0

/* Such a pair is real if the noise is below this share of what tells it from a derivative. The
 * value matters little: that falls with the fourth power of their distance, which so moves by 12%.
 */
#define RESOLVING_EXACTNESS 1e-3

/* More snapshots than this do not average out an error of the model there. The value matters as
 * little, for the same reason. */
#define AVERAGING_SNAPSHOTS 8

/* A coherent target that adds a dimension with less than this share of the energy is ignored. The
 * value matters little: it then lies within a few hundredths of a beam of its neighbour's row. */
#define HIDDEN_SHARE 5e-4

/* ---- Distances, in beams ---- */

/* A row without standard errors and without a flag is to be right within this. */
#define RIGHT_BEAMS (1.0 / 3)

/* An estimate further than this from a place is not an estimate of that place. It is also how far
 * outside its sector one may lie. */
#define NEAR_BEAMS 0.25

/* Two optima closer than this are one. The value matters little: separate lobes lie a beam or more
 * apart, and fits of one lobe agree to a hundredth. */
#define SAME_PLACE 0.4

/* A target's range walk can pass for a neighbour within this. The value matters little: the taper
 * lies within half a beam, and real targets that weak and near are few. */
#define WALK_BEAMS 1.5

/* A lobe that loses less than this share of the main one's power is an alias, even if positions
 * were rounded. The value matters little, since any other lobe is still tested as a rival. */
#define ALIAS_LOSS 0.005

/* ---- How much work is spent. More costs only time. ---- */

/* So many targets of like power may hide each other from a count. */
#define MOST_HIDDEN 8

/* ESPRIT proposes so many larger sets after one that is all real. The value matters little: each
 * poor fit earns as many more. */
#define PROPOSALS_AHEAD 3

/* The search over many sets counts up to this. */
#define DEEPEST_COUNT 6

/* Two targets on each other's high sidelobes can leave a tenth of what one of them explains. A last
 * target that explains this many times what is left needs no search for a better set. The value
 * matters little: such a wrong set also leaves a peak, which is looked for. */
#define DECISIVE_RATIO 20.0

/* ESPRIT's precheck clears a block only if it passes its rough tests by this factor. The value
 * matters little: its other bounds are stricter than the judge's, which gets all that it doubts. */
#define PRECHECK_ROOM 2.0
