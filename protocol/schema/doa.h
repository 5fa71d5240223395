/* What the estimators' tools share: from a block of snapshots to a block of estimates. */
#pragma once

#include "lib/radar/response.h"
#include "protocol/schema/cells.h"

/* It may run on several threads at once. */
typedef Status (*Estimator)(const void *context, Arena *scratch, const Snapshots *snapshots,
                            Estimates *estimates);

typedef struct {
    Estimator estimator;
    const void *context;
    Span span;
    bool whitens; /* the estimator takes snapshots that are whitened by the radar's noise */

    /* If set, it hears of each entry in turn: how many targets it has, and its range or 0. */
    void (*remark)(const void *context, size_t count, double range);
    size_t cell_columns, cell_snr; /* how many, and which is the detector's snr_db */
    Ranging ranging;
    size_t details;
    double frame_period; /* if it is known, rows end with their time */
    bool covariance;
    size_t measured; /* the snapshots behind it */
    unsigned flags;  /* that every row gets */
    Radar radar;
    Whitener whitener;
    bool counts;      /* the estimator counts the targets */
    Response passive; /* of a passive array; else it has no channels */
} Doa;

/* Name the estimator in the header, and get ready for doa_snapshots. */
MUST_CHECK Status doa_prepare(Header *header, const char *name, const char *method, size_t targets,
                              Doa *doa);

/* The same, and turn the header into that of estimates, with the estimator's `details` as the
 * columns after the flags. */
MUST_CHECK Status doa_start(Header *header, const char *name, const char *method, Names details,
                            size_t targets, Doa *doa);

/* How many independent snapshots the block stands for; 0 if that is not known. */
size_t doa_measured(const Doa *doa, const Block *block);

/* One entry of a block whose signal was checked. Its data are NULL if it is all zero. */
MUST_CHECK Status doa_snapshots(Arena *arena, const Doa *doa, const Block *block, size_t entry,
                                Snapshots *snapshots);

/* Say in the block that its snapshots hold offset [receivers], which may be the receivers' own. */
void doa_mark_offset(Block *block, const Complex *offset, size_t receivers);

/* Run the estimator on every entry and replace the data by its rows. */
MUST_CHECK Status doa_block(const Doa *doa, Block *block);

/* Write a direction into a row's theta_deg, phi_deg, u and v, which lie at `columns`. */
void doa_place(double *row, const size_t columns[4], Direction direction);

/* Count an estimate's flags for the closing report. */
void doa_count_flags(Block *block, unsigned flags);
