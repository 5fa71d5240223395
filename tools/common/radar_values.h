/* Parsers for the options that describe arrays and scenes, in the manner of lib/cli/values.h. */
#pragma once

#include "lib/cli/values.h"
#include "lib/radar/mimo_code.h"

/* size_t[2]: AxB, or A for Ax1. */
MUST_CHECK Status parse_size(const char *text, void *size);

/* Tolerance: DB,DEG. */
MUST_CHECK Status parse_tolerance(const char *text, void *tolerance);

typedef struct {
    Code code;
    size_t chirps; /* 0 unless they were given */
} CodeChoice;

/* CodeChoice: tdm, hadamard or ddma[:V]. */
MUST_CHECK Status parse_code(const char *text, void *choice);

/* Sweep: DB, FROM:TO, FROM:STEP:TO or inf. */
MUST_CHECK Status parse_sweep(const char *text, void *sweep);

/* Targets: appends THETA,PHI[,power=DB][,range=BIN][,doppler=BIN], or the same in signed angles. */
MUST_CHECK Status parse_target(const char *text, void *targets);

/* Targets: appends THETA,PHI,power=DB, or the same in signed angles. */
MUST_CHECK Status parse_jammer(const char *text, void *jammers);

/* size_t: auto, which is TARGETS_AUTO, or a count. */
MUST_CHECK Status parse_target_count(const char *text, void *count);

/* Virtual: sets the shape and size from ura:AxB, l:AxB, cross:AxB or ula:N. */
MUST_CHECK Status parse_virtual(const char *text, void *array);
