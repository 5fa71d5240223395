#include "tools/plot/picture.h"

#include <string.h>

static bool has_column(const Header *header, const char *name)
{
    return names_find(&header->columns, name) != NO_COLUMN;
}

static bool has_directions_by_range(const Header *header)
{
    const Names *const cells = &header->cell_columns;
    return header->content == CONTENT_SPECTRUM && header->grid[0].name &&
           strcmp(header->grid[0].name, "u") == 0 && names_find(cells, "range_bin") != NO_COLUMN &&
           names_find(cells, "doppler_bin") == NO_COLUMN;
}

static bool suits(Picture picture, const Header *header)
{
    const bool table = header->content == CONTENT_TABLE, doa = header->content == CONTENT_DOA;
    const bool scores = table && has_column(header, "rmse_theta_deg");
    const bool suitable[] = {[PICTURE_ARRAY] = header->has_radar,
                             [PICTURE_PATTERN] = header->has_radar,
                             [PICTURE_ERROR] = header->has_radar,
                             [PICTURE_ELEMENT] = header->has_radar,
                             [PICTURE_SPECTRUM] = header->content == CONTENT_SPECTRUM,
                             [PICTURE_RANGE_AZIMUTH] = has_directions_by_range(header),
                             [PICTURE_ESTIMATES] = doa,
                             [PICTURE_CLOUD] = doa && has_column(header, "range_m"),
                             [PICTURE_RMSE] = scores,
                             [PICTURE_RESOLUTION] = scores,
                             [PICTURE_CRB] = table && has_column(header, "crb_theta_deg"),
                             [PICTURE_BIAS] =
                                 header->has_design &&
                                 (scores || (table && has_column(header, "rms_theta_deg")))};
    return suitable[picture];
}

static Picture best_picture(const Header *header)
{
    static const Picture preferred[] = {PICTURE_CLOUD,    PICTURE_ESTIMATES, PICTURE_RANGE_AZIMUTH,
                                        PICTURE_SPECTRUM, PICTURE_RMSE,      PICTURE_CRB,
                                        PICTURE_BIAS};
    for (size_t i = 0; i < COUNT_OF(preferred); i++)
        if (suits(preferred[i], header))
            return preferred[i];
    return header->has_design ? PICTURE_PATTERN : PICTURE_ARRAY;
}

Phrase picture_label(const Header *header, Picture picture)
{
    const Value *const map = &header->map.value;
    const char *label = value_to_text(header->map.arena, value_get(map, "label"));
    if (!label && picture != PICTURE_CRB)
        label = value_to_text(header->map.arena, value_get(value_get(map, "estimator"), "method"));
    if (label)
        return phrase("%s", label);
    return header->has_design ? virtual_name(&header->design.array) : phrase("no design");
}

Status picture_choose(const Header *header, Picture *picture)
{
    if (*picture == PICTURE_AUTO)
        *picture = best_picture(header);
    if (suits(*picture, header))
        return TB_OK;
    return FAIL(TB_BAD_DATA, "a stream of %s with these columns cannot be shown as %s: %s",
                choice_name(CONTENT_NAMES, (int)header->content).text,
                choice_name(PICTURES, (int)*picture).text,
                *picture == PICTURE_RANGE_AZIMUTH
                    ? "that needs a spectrum for each range bin, from \"tb-mfilter | tb-scan "
                      "--method capon --spectrum\""
                    : "see tb-plot --help for what each picture needs");
}
