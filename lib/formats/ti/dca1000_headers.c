#include "lib/formats/ti/dca1000_headers.h"

#include <inttypes.h>
#include <string.h>

#include "lib/base/numbers.h"

/* A packet has its number in 4 bytes, its length in 4, and the count of the bytes before it in 6.
 */
enum { PACKET_HEADER = DCA_SIGNATURE_BYTES, LONGEST_PACKET = 1470, LONGEST_CHIRP_HEADER = 1024 };

/* A first packet that claims fewer bytes is taken for samples. */
enum { SHORTEST_FIRST_PACKET = 256 };

/* A longer gap, in bytes, is damage and not a loss to fill with zeros. */
#define MOST_LOST ((uint64_t)1 << 30)

static const unsigned char CHIRP_MARK[] = {0xDC, 0x0A, 0xDA, 0x0C, 0xDC, 0x0A, 0xDA, 0x0C};

/* An input whose first bytes have been looked at, and come again. */
typedef struct {
    Input inner;
    unsigned char *start;
    size_t held, used;
} Replay;

typedef struct {
    Input inner;
    uint64_t done;      /* bytes of samples up to the end of this packet */
    size_t zeros, left; /* still to give before it, and of it */
} Packets;

typedef struct {
    Input inner;
    size_t header, chirp, left;
} Chirps;

static Status replay(void *context, void *bytes, size_t size, size_t *got)
{
    Replay *const state = context;
    if (state->used == state->held)
        return input_read(&state->inner, bytes, size, got);
    *got = size_min(size, state->held - state->used);
    memcpy(bytes, state->start + state->used, *got);
    state->used += *got;
    return TB_OK;
}

static Input fed_by(const Input *inner, Status (*feed)(void *, void *, size_t, size_t *),
                    void *context)
{
    return (Input){.name = inner->name,
                   .descriptor = -1,
                   .feed = feed,
                   .context = context,
                   .stored = inner->stored};
}

static Status peek(Arena *arena, size_t size, Input *input, const Replay **seen)
{
    const Replay made = {*input, ARRAY(arena, unsigned char, size)};
    Replay *const state = COPY(arena, Replay, &made, 1);
    TRY(arena_check(arena));
    TRY(input_read(&state->inner, state->start, size, &state->held));
    *input = fed_by(input, replay, state);
    *seen = state;
    return TB_OK;
}

static uint64_t little_endian(const unsigned char *bytes, size_t size)
{
    uint64_t number = 0;
    while (size-- > 0)
        number = number << 8 | bytes[size];
    return number;
}

static bool starts_packet(const unsigned char *start, size_t size)
{
    if (size < PACKET_HEADER)
        return false;
    const uint64_t length = little_endian(start + 4, 4);
    return little_endian(start, 4) == 1 && length >= SHORTEST_FIRST_PACKET &&
           length <= LONGEST_PACKET && little_endian(start + 8, 6) == 0;
}

static bool starts_chirp(const unsigned char *start, size_t size)
{
    return size >= sizeof CHIRP_MARK && memcmp(start, CHIRP_MARK, sizeof CHIRP_MARK) == 0;
}

bool dca_has_headers(const unsigned char *start, size_t size)
{
    return starts_packet(start, size) || starts_chirp(start, size);
}

/* A packet that comes late has been taken for lost already. */
static Status next_packet(Packets *state)
{
    for (;;) {
        unsigned char header[PACKET_HEADER];
        size_t got;
        TRY(input_read(&state->inner, header, sizeof header, &got));
        if (got < sizeof header)
            return TB_OK;
        const uint64_t length = little_endian(header + 4, 4), before = little_endian(header + 8, 6);
        if (length == 0 || length > LONGEST_PACKET || before > state->done + MOST_LOST)
            return FAIL(TB_BAD_DATA,
                        "%s has no packet's header at byte %" PRIu64
                        ": the capture is damaged, so cut it there",
                        state->inner.name, state->inner.position - sizeof header);
        if (before >= state->done) {
            *state = (Packets){state->inner, before + length, before - state->done, length};
            return TB_OK;
        }
        TRY(input_seek(&state->inner, state->inner.position + length));
    }
}

static Status read_packets(void *context, void *bytes, size_t size, size_t *got)
{
    Packets *const state = context;
    if (state->left == 0)
        TRY(next_packet(state));
    if (state->zeros > 0) {
        *got = size_min(size, state->zeros);
        memset(bytes, 0, *got);
        state->zeros -= *got;
        return TB_OK;
    }
    TRY(input_read(&state->inner, bytes, size_min(size, state->left), got));
    state->left -= *got;
    return TB_OK;
}

static Status read_chirps(void *context, void *bytes, size_t size, size_t *got)
{
    Chirps *const state = context;
    if (state->left == 0) {
        unsigned char header[LONGEST_CHIRP_HEADER];
        TRY(input_read(&state->inner, header, state->header, got));
        /* A lost packet leaves zeros in the mark. */
        for (size_t i = 0; i < size_min(*got, sizeof CHIRP_MARK); i++)
            if (header[i] != CHIRP_MARK[i] && header[i] != 0)
                return FAIL(
                    TB_BAD_DATA,
                    "%s has no chirp's header at byte %" PRIu64
                    ": packets were lost and not filled, or other data lie between the chirps",
                    state->inner.name, state->inner.position - *got);
        state->left = state->chirp;
    }
    TRY(input_read(&state->inner, bytes, size_min(size, state->left), got));
    state->left -= *got;
    return TB_OK;
}

Status dca_strip_headers(Arena *arena, size_t chirp_bytes, Input *input)
{
    const Replay *seen;
    TRY(peek(arena, PACKET_HEADER, input, &seen));
    if (starts_packet(seen->start, seen->held)) {
        const Packets packets = {*input};
        *input = fed_by(input, read_packets, COPY(arena, Packets, &packets, 1));
        TRY(arena_check(arena));
        TRY(peek(arena, sizeof CHIRP_MARK, input, &seen));
    }
    if (!starts_chirp(seen->start, seen->held))
        return TB_OK;
    TRY(peek(arena, chirp_bytes + LONGEST_CHIRP_HEADER + sizeof CHIRP_MARK, input, &seen));
    const unsigned char *const next =
        memmem(seen->start + sizeof CHIRP_MARK, seen->held - sizeof CHIRP_MARK, CHIRP_MARK,
               sizeof CHIRP_MARK);
    if (!next || (size_t)(next - seen->start) < chirp_bytes + sizeof CHIRP_MARK)
        return FAIL(TB_BAD_DATA,
                    "%s has a header before each chirp, but no chirps of %zu bytes between them: "
                    "check the radar's samples and receivers",
                    input->name, chirp_bytes);
    const Chirps chirps = {*input, (size_t)(next - seen->start) - chirp_bytes, chirp_bytes};
    *input = fed_by(input, read_chirps, COPY(arena, Chirps, &chirps, 1));
    return arena_check(arena);
}
