/* The header's key "radar". The encoder points at its argument's memory, and keeps keys that it
 * does not know. */
#pragma once

#include "protocol/schema/header.h"

#define PHASE_SIGNS "minus|plus"

MUST_CHECK Status radar_decode(Arena *arena, const Value *fields, Radar *radar);
void radar_encode(Header *header, const Radar *radar);

/* A covariance [receivers, receivers] under `key`, checked. It is NULL if absent. */
MUST_CHECK Status noise_covariance_decode(Arena *arena, const Value *fields, const char *key,
                                          size_t receivers, const Complex **covariance);
Value noise_covariance_encode(Arena *arena, const Complex *covariance, size_t receivers);
