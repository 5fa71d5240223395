/* A block's energy, Gram matrix and noise level, which are known before any direction is fitted. */
#pragma once

#include "lib/estimate/model/direction_fit.h"
#include "lib/estimate/model/signal_rank.h"

/* What the tests of all blocks of one shape share. */
typedef struct {
    const Response *response;
    const Response *antennas; /* whose errors the data hold: the same, unless they were folded */
    Tolerance tolerance;
    double looks;     /* how many independent chances the searched sector gives noise */
    double snapshots; /* that a block stands for */
    bool counted;     /* false for a covariance of unknown origin, where that is only a guess */
    bool given;       /* the user has said how many targets there are */
    /* In wavelengths, if the block is a cell whose targets walk across one; or 0. */
    double range_bin;
    RankTest order;
} TestSetup;

/* `beams` is the sector's area in beams. */
void setup_create(const Response *response, Tolerance tolerance, double beams, TestSetup *setup);

/* Get ready for blocks of `snapshots` that stand for `measured` ones, 0 if that is not known, and
 * that hold so many `targets`, or TARGETS_AUTO. */
void setup_expect(TestSetup *setup, size_t snapshots, size_t measured, size_t targets);

/* How many targets blocks of so many snapshots can identify. */
size_t setup_most_targets(const TestSetup *setup, size_t snapshots);

/* Energies and freedoms count complex numbers of the measured snapshots, whatever form they have.
 */
typedef struct {
    double variance; /* the energy in each; 0 if it is not known */
    double freedom;  /* how many it was measured on */
} Noise;

/* Whether an energy, spread over `freedom` other numbers, can be that noise and nothing else. */
bool noise_explains(Noise noise, double energy, double freedom);

/* Whether so much of the block's energy is unexplained, over `freedom` of its `numbers`, that the
 * fit counts as poor. Unknown noise counts as none. */
bool noise_leaves_poor_fit(Noise noise, double energy, double numbers, double residual,
                           double freedom);

typedef struct {
    const TestSetup *setup;
    const Snapshots *snapshots;
    FitData data; /* the snapshots, or as many rows as channels with the same Y Y^H */
    Gram gram;    /* of the snapshots */
    Noise noise;  /* a detector's; after statistics_separate perhaps the block's own */

    /* After statistics_separate. */
    bool separated;
    size_t signals;      /* eigenvalues above the noise */
    bool crowded;        /* they take all channels but one, so more may hide in what seems noise */
    double *powers;      /* all eigenvalues, falling */
    Complex *components; /* [signals, channels], each with its eigenvalue as its energy */
    Noise in_components; /* what those hold, which is more: they were picked for being strong */
} BlockStatistics;

/* The statistics lives in the scratch arena, and points to the setup and the snapshots. */
MUST_CHECK Status statistics_create(Arena *scratch, const TestSetup *setup,
                                    const Snapshots *snapshots, BlockStatistics *statistics);

/* Tell the signals from the noise by their eigenvalues. A second call does nothing. */
MUST_CHECK Status statistics_separate(Arena *scratch, BlockStatistics *statistics);
