#include "protocol/text/table_layout.h"

#include <string.h>

enum { COUNT_WIDTH = 6, WIDEST = 64 };

/* With a sign, a point and an exponent. */
enum { FULL_DIGITS = 6, FULL_WIDTH = 11, FEW_DIGITS = 4, SHORT_WIDTH = 8 };

/* The main columns of estimates, in the order in which they keep their place. No doubt may hide. */
#define BY_NEED                                                                                    \
    "flags|block|x_m|y_m|z_m|theta_deg|azimuth_deg|bearing_deg|phi_deg|elevation_deg|range_m|"     \
    "velocity_mps|target|snr_db|std_theta_deg|std_phi_deg|time_s|u|v"

/* The same as they are shown. */
#define BY_PLACE                                                                                   \
    "block|target|time_s|range_m|velocity_mps|theta_deg|azimuth_deg|bearing_deg|phi_deg|"          \
    "elevation_deg|x_m|y_m|z_m|flags|snr_db|std_theta_deg|std_phi_deg|u|v"

static int column_width(const char *name, size_t of_numbers)
{
    const bool counts = choice_index("block|target|flags|blocks|missed", name, strlen(name)) >= 0;
    return (int)size_min(size_max(strlen(name), counts ? COUNT_WIDTH : of_numbers), WIDEST);
}

/* order [columns->count]: first those that are listed, then the others as they stand. */
static void order_columns(const Names *columns, const char *listed, size_t *order)
{
    bool placed[MOST_SHOWN] = {false};
    size_t count = 0;
    for (int i = 0; choice_name(listed, i).text[0]; i++) {
        const size_t column = names_find(columns, choice_name(listed, i).text);
        if (column == NO_COLUMN)
            continue;
        order[count++] = column;
        placed[column] = true;
    }
    for (size_t column = 0; column < columns->count; column++)
        if (!placed[column])
            order[count++] = column;
}

static void add_column(const Names *columns, size_t column, size_t of_numbers, TableLayout *layout)
{
    layout->column[layout->count] = column;
    layout->width[layout->count++] = column_width(columns->at[column], of_numbers);
}

static void squeeze(const Names *columns, size_t room, TableLayout *layout)
{
    const bool estimates = names_find(columns, "flags") != NO_COLUMN;
    size_t order[MOST_SHOWN];
    bool shown[MOST_SHOWN] = {false};
    order_columns(columns, estimates ? BY_NEED : "", order);
    for (size_t i = 0, used = 0; i < columns->count; i++) {
        used += 1 + (size_t)column_width(columns->at[order[i]], SHORT_WIDTH);
        shown[order[i]] = used <= room || i == 0;
    }
    *layout = (TableLayout){.digits = FEW_DIGITS};
    order_columns(columns, estimates ? BY_PLACE : "", order);
    for (size_t i = 0; i < columns->count; i++)
        if (shown[order[i]])
            add_column(columns, order[i], SHORT_WIDTH, layout);
}

void layout_table(const Names *columns, size_t room, TableLayout *layout)
{
    *layout = (TableLayout){.digits = FULL_DIGITS};
    size_t used = 0;
    for (size_t column = 0; column < columns->count; column++) {
        add_column(columns, column, FULL_WIDTH, layout);
        used += 1 + (size_t)layout->width[column];
    }
    if (room > 0 && used > room)
        squeeze(columns, room, layout);
}
