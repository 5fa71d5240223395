/* A stream's header, as the tools see and edit it. */
#pragma once

#include "lib/radar/response.h"
#include "lib/signal/fold.h"
#include "protocol/frame/tensor.h"

/* FORMAT.md says what needs which version. */
enum { FIRST_FORMAT = 1, SECOND_FORMAT = 2, NEWEST_FORMAT = 3 };
#define CONTENT_NAMES "radar|samples|snapshots|folded|doa|table|spectrum|lut"

/* In the order of CONTENT_NAMES. Up to CONTENT_DOA that is the order of a chain, by which
 * header_expect names the missing stages. */
typedef enum {
    CONTENT_RADAR,
    CONTENT_SAMPLES,
    CONTENT_SNAPSHOTS,
    CONTENT_FOLDED,
    CONTENT_DOA,
    CONTENT_TABLE,
    CONTENT_SPECTRUM,
    CONTENT_LUT,
    CONTENT_KINDS
} Content;

/* Whether blocks hold a complex signal, rows under named columns, or values on a grid. */
static inline bool content_is_signal(Content content)
{
    return content == CONTENT_SAMPLES || content == CONTENT_SNAPSHOTS || content == CONTENT_FOLDED;
}

static inline bool content_is_rows(Content content)
{
    return content == CONTENT_DOA || content == CONTENT_TABLE;
}

static inline bool content_is_grid(Content content)
{
    return content == CONTENT_SPECTRUM || content == CONTENT_LUT;
}

typedef struct {
    size_t count;
    const char *const *at;
} Names;

/* The columns that all estimates have, and that the tools put first. */
#define DOA_COLUMNS "block", "target", "theta_deg", "phi_deg", "u", "v"

#define NAMES_OF(array) ((Names){COUNT_OF(array), array})
#define NO_COLUMN SIZE_MAX

/* The first position of `name`, or NO_COLUMN. */
size_t names_find(const Names *names, const char *name);

/* A row's value in the column `name`; NaN if there is none. */
static inline double row_value(const Names *columns, const double *row, const char *name)
{
    const size_t column = names_find(columns, name);
    return column == NO_COLUMN ? NAN : row[column];
}

/* One axis of the grid of a spectrum or a look-up table. */
typedef struct {
    const char *name;
    double first, step;
    size_t count;
} GridAxis;

MUST_CHECK Status grid_decode(Arena *arena, const Value *list, GridAxis grid[2]);
void grid_encode(Map *frame, const GridAxis grid[2]);

typedef struct {
    Map map; /* what is written; its arena lives as long as the stream */
    Content content;
    bool has_radar, has_design, has_folding;
    Radar radar;
    Design design;
    Folding folding;
    FoldOptions fold_options;
    Names columns;      /* doa and table */
    Names cell_columns; /* what each block's `cells` says about the entries of its batch */
    GridAxis grid[2];   /* spectrum and lut; without names if each block has its own */
    bool covariance;    /* the snapshots are a square root of a covariance matrix */
    size_t measured;    /* of how many real snapshots; 0 if unknown */
} Header;

/* These edit the map. Of the decoded fields only `content` follows at once; the others do when it
 * is decoded again. */
void header_set_content(Header *header, Content content);
void header_set_columns(Header *header, const char *key, Names names);
void header_set_estimator(Header *header, const char *name, const char *method);
void header_set_cut(Header *header, const Response *response); /* after the estimator */
void header_add_history(Header *header, const char *command);

/* The oldest version whose readers would not misread the header's map, if it holds this radar. */
size_t header_format_version(const Header *header, const Radar *radar);

/* Fails, naming the stages to add or remove, unless the bit 1 << content is in `accepted`. */
MUST_CHECK Status header_expect(const Header *header, unsigned accepted);

/* If the estimator kept to a cut, set its span and the cosine that it held. */
void header_cut(const Header *header, Span *span, double *held);

/* The design's sectors, or the hemisphere. */
FieldOfView header_view(const Header *header);
