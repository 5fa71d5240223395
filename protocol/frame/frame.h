/* One MessagePack map in a run of bytes: finding its end, and packing one. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/limits.h"
#include "protocol/frame/value.h"

/* msgpack-c allocates for whatever length a frame declares, so it is only shown frames that this
 * scan has found complete and within the limits. Zero it for each frame. */
typedef struct {
    size_t length; /* of what was scanned, with all the payload that it declared */
    size_t values, depth;
    size_t left[LIMIT_NESTING]; /* values still to come at each level */
} Scan;

/* Go on through `bytes`, which start with the frame and may have grown since the last call. */
MUST_CHECK Status frame_scan(Scan *scan, const char *bytes, size_t size, bool *complete);

/* Unpack a scanned frame. The value points into the bytes and the zone. */
MUST_CHECK Status frame_unpack(const char *bytes, size_t length, msgpack_zone *zone, Value *frame);

/* Append a frame. If it exceeds the limit on size, nothing is appended. */
MUST_CHECK Status frame_pack(const Value *frame, Buffer *out);

enum { LARGE_PAYLOAD = 64 * 1024 };

/* Bytes that belong at position `at` of a buffer. */
typedef struct {
    const char *bytes;
    size_t size, at;
} Payload;

/* The same, but the first large payload is not copied: *large, which starts as zero, says where it
 * goes. */
MUST_CHECK Status frame_pack_around(const Value *frame, Buffer *out, Payload *large);

/* The frame that ends a stream of `blocks`; and the same, appended. `original` gives its other
 * keys, or is NULL. */
Map frame_end(Arena *arena, const Value *original, uint64_t blocks);
MUST_CHECK Status frame_pack_end(Arena *arena, const Value *original, uint64_t blocks, Buffer *out);
