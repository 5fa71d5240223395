/* Whether a table of patterns belongs to the positions. Tables
 * have been arranged, and their values checked. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/field_table.h"

/* For phases that should refer to the origin. Fails, naming the likely cause, if the elements
 * radiate from other places than `array`. A displacement that all share changes no direction: it
 * is put into `shift`, for table_refer. *doubt is a warning, or empty. */
MUST_CHECK Status table_check_fit(Arena *scratch, const FieldTable *table, Array array,
                                  double phase_sign, double shift[3], Phrase *doubt);

/* Whether the phases refer to the origin rather than to each element. */
MUST_CHECK Status table_refers_to_origin(Arena *scratch, const FieldTable *table, Array array,
                                         double phase_sign, bool *to_origin);
