#include "lib/formats/array/variable_list.h"

#include <string.h>
#include <strings.h>

void variables_add(VariableList *list, const char *description)
{
    const size_t used = strlen(list->text);
    const char *const comma = list->count++ ? ", " : "";
    list->cut_short |= used + strlen(comma) + strlen(description) >= sizeof list->text;
    if (!list->cut_short)
        stpcpy(stpcpy(list->text + used, comma), description);
}

Status variables_check(const VariableList *list, const char *file, const char *variable, bool found)
{
    if (list->count == 0)
        return FAIL(TB_BAD_DATA, "%s holds no variable: save it again", file);
    if (!found || (!variable && list->count > 1))
        return FAIL(TB_BAD_DATA, "%s holds %s%s%s%s: choose one with --variable", file, list->text,
                    list->cut_short ? " and more" : "", variable ? ", but no " : "",
                    variable ? variable : "");
    return TB_OK;
}

Status variables_advise(Status status, const char *cure)
{
    const char *const message = status_message();
    const char *const choice = strstr(message, ": choose one with --variable");
    if (status == TB_OK || !choice)
        return status;
    return FAIL(status, "%.*s: %s", (int)(choice - message), message, cure);
}

bool names_are_parts(const char *real, const char *imaginary)
{
    static const char *const pairs[][2] = {{"real", "imag"}, {"r", "i"}, {"re", "im"}, {"i", "q"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (strcasecmp(real, pairs[i][0]) == 0 && strcasecmp(imaginary, pairs[i][1]) == 0)
            return true;
    return false;
}
