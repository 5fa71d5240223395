/* The arrays in a radar's header that tb-export can write. */
#pragma once

#include "lib/formats/array/array_export.h"
#include "protocol/schema/header.h"

#define FIELDS                                                                                     \
    "data|weights|waveforms|tx|rx|codes|tx_patterns|rx_patterns|tx_coupling|rx_coupling|phases|"   \
    "noise"

typedef enum {
    FIELD_DATA,
    FIELD_WEIGHTS,
    FIELD_WAVEFORMS,
    FIELD_TX,
    FIELD_RX,
    FIELD_CODES,
    FIELD_TX_PATTERNS,
    FIELD_RX_PATTERNS,
    FIELD_TX_COUPLING,
    FIELD_RX_COUPLING,
    FIELD_PHASES,
    FIELD_NOISE,
    FIELD_COUNT
} Field;

/* Add any field but FIELD_DATA. TB_BAD_DATA if the radar has no such thing. */
MUST_CHECK Status export_field(Header *header, Field field, Export *export);
