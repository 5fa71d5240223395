/* The bias that the interpolation error gives matrix ESPRIT, to first order. */
#pragma once

#include "lib/design/design.h"
#include "lib/radar/response.h"

/* In degrees. */
typedef struct {
    Angles actual; /* of this very E */

    /* The root mean square over random errors of the same size: the paper's, independent in every
     * channel; and independent only between virtual elements, as the error of one E is. */
    Angles per_channel, per_element;

    double squared_error; /* |E^H a - ideal|^2 / V at the target */
} Bias;

typedef struct {
    Design design;
    DesignGeometry geometry;
    Response response;
    double phase_sign;
} Predictor;

/* The predictor lives in the arena. The design's weights are not copied, and must last as long. */
MUST_CHECK Status predictor_create(Arena *arena, const Radar *radar, const Design *design,
                                   Predictor *predictor);

/* biases [count], for targets [count] that share a block. Fails if ESPRIT cannot tell them apart.
 */
MUST_CHECK Status bias_predict(Arena *scratch, const Predictor *predictor, const Angles *targets,
                               size_t count, Bias *biases);
