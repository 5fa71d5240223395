/* The named arrays of a file, for a message that lists them. */
#pragma once

#include "lib/base/numbers.h"
#include "lib/base/status.h"

/* A zeroed list is empty. */
typedef struct {
    size_t count;
    bool cut_short;
    char text[700];
} VariableList;

void variables_add(VariableList *list, const char *description);

/* Fails, with the list, unless `variable` was found or, if it is NULL, there is only one. */
MUST_CHECK Status variables_check(const VariableList *list, const char *file, const char *variable,
                                  bool found);

/* For readers that have no option --variable: give another cure for a failure that names it. */
MUST_CHECK Status variables_advise(Status status, const char *cure);

/* Whether two names are those of a real and an imaginary part, in this order. */
bool names_are_parts(const char *real, const char *imaginary);
