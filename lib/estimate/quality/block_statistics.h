/* A block's energy, Gram matrix and noise level, which are known before any direction is fitted. */
#pragma once

#include "lib/estimate/model/direction_fit.h"
#include "lib/estimate/quality/signal_rank.h"

/* What the tests of all blocks of one shape share. */
typedef struct {
    const Response *response;
    const Response *antennas; /* whose errors the data hold: the same, unless they were folded */
    Tolerance tolerance;
    bool noise_is_stated; /* by the radar; the data and the response are whitened by it */
    double margin;        /* the share of the noise that a source must add to its beam */
    double loss;          /* by which a fitted covariance's own errors raise the standard errors */
    /* The size of the filled grid that the channels form, each with noise of its own; or 0. */
    size_t lattice[2];
    double looks;     /* how many independent chances the searched sector gives noise */
    double snapshots; /* that a block stands for */
    bool counted;     /* false for a covariance of unknown origin, where that is only a guess */
    bool given;       /* the user has said how many targets there are */
    /* In wavelengths, if the block is a cell whose targets walk across one; or 0. */
    double range_bin;
    RankTest order;
} TestSetup;

/* `beams` is the sector's area in beams. */
void setup_create(const Response *response, const Radar *radar, double beams, TestSetup *setup);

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

/* The F test of an energy in `own` numbers against one in `other` numbers. */
double chance_of_ratio(double energy, double own, double rest, double other);

/* Whether an energy, spread over `freedom` other numbers, can be that noise and nothing else. */
bool noise_explains(Noise noise, double energy, double freedom);

typedef struct {
    const TestSetup *setup; /* a copy with fewer snapshots, if they depend on each other */
    const Snapshots *snapshots;
    FitData data; /* the snapshots, or as many rows as channels with the same Y Y^H */
    Gram gram;    /* of the snapshots */
    Noise noise;  /* a detector's; after statistics_separate perhaps the block's own */

    /* After statistics_separate. */
    bool separated;
    size_t significant;  /* eigenvalues above the noise */
    size_t signals;      /* those of them that also clear its margin */
    bool crowded;        /* they take all channels but one, so more may hide in what seems noise */
    double *powers;      /* all eigenvalues, falling */
    Complex *components; /* [signals, channels], each with its eigenvalue as its energy */
    bool shows_noise;    /* the other eigenvalues have given `noise` */
} BlockStatistics;

/* The statistics live in the scratch arena, and point to the setup and the snapshots. */
MUST_CHECK Status statistics_create(Arena *scratch, const TestSetup *setup,
                                    const Snapshots *snapshots, BlockStatistics *statistics);

/* Tell the signals from the noise by their eigenvalues. A second call does nothing. */
MUST_CHECK Status statistics_separate(Arena *scratch, BlockStatistics *statistics);

/* The count by the eigenvalues alone. It is at least 1 for a single snapshot, which cannot be told
 * from noise, and for a cell, which a detector has told from it already. */
MUST_CHECK Status statistics_count(Arena *scratch, BlockStatistics *statistics, size_t *count);

/* Errors of the model grow with each signal, so beside a strong one they can outweigh a faint
 * target. *weighted is the principal components, each over the root of its own noise and error, for
 * errors of the energy `misfit`. It has no rows if the weights would change little. */
MUST_CHECK Status statistics_weigh(Arena *scratch, BlockStatistics *statistics, double misfit,
                                   FitData *weighted);
