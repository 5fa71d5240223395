/* Estimates against truth, summed up for each SNR. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/limits.h"
#include "lib/radar/array.h"

#define SCORE_COLUMNS                                                                              \
    "snr_db", "blocks", "missed", "rmse_theta_deg", "rmse_phi_deg", "crb_theta_deg",               \
        "crb_phi_deg", "resolved_theta", "resolved_phi", "surplus", "bad_blocks", "right_count",   \
        "bias_theta_deg", "bias_phi_deg", "target"

/* One block. */
typedef struct {
    double snr_db;
    Span span; /* a line is scored on its one angle */
    size_t targets, estimates;
    const Angles *truth, *bounds; /* [targets]; bounds may be NaN */
    const Direction *found;       /* [estimates] */
    bool failed;
} Trial;

/* Zero it, and choose whether each target gets rows of its own. The caller owns the buffer. */
typedef struct {
    bool per_target;
    Buffer groups;
} Score;

MUST_CHECK Status score_add(Arena *scratch, Score *score, const Trial *trial);

/* *rows [*count, *columns] of SCORE_COLUMNS, in the arena, by rising SNR. The last column is left
 * out unless per_target is set. */
MUST_CHECK Status score_rows(Arena *arena, const Score *score, double **rows, size_t *count,
                             size_t *columns);
