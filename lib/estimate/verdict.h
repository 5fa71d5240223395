/* How far fitted directions can be trusted: their errors, and the flags that say when not at all.
 */
#pragma once

#include "lib/estimate/ladder.h"

typedef struct {
    Direction at[LIMIT_TARGETS]; /* the model's, or the twins that suit the sector better */
    Spread spreads[LIMIT_TARGETS];
    unsigned flags[LIMIT_TARGETS];
} Verdict;

/* What is judged. */
typedef struct {
    Evidence *evidence;
    const Field *field;
    const Model *model;
    const Assessment *assessment;
    const Hunt *hunt;           /* on the whole block; NULL to have one made if it is needed */
    const Model *rival;         /* or NULL; its residual is what it leaves beyond the model's */
    const FitDetails *weighted; /* if the directions were fitted to weighted data; or NULL */
    bool counted;               /* the model has all the targets that a count finds */
} Case;

/* Fill the verdict for each of the model's targets, in their order. It may separate the evidence.
 */
MUST_CHECK Status verdict_reach(Arena *scratch, const Case *judged, Verdict *verdict);

/* Signals in all channels but one, and more of them than targets: each estimate stands for several.
 */
bool verdict_is_outnumbered(const Case *judged);

/* Whether another of `count` estimates lies within two standard errors of estimate k. */
bool verdict_is_merged(const Verdict *verdict, size_t count, size_t k);

/* The flags that follow from where an estimate lies, and how exactly. */
unsigned verdict_place_flags(const Field *field, Direction at, Spread spread);

/* Whether two estimates lie within two standard errors; `both` is the sum of their spreads. */
bool are_merged(Direction a, Direction b, Spread both);

/* Whether an estimate is so near the zenith, for its error, that phi means nothing. */
bool is_at_zenith(Span span, Direction at, Spread spread);
