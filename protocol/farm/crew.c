#include "protocol/farm/crew.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/clock.h"
#include "lib/cli/report.h"
#include "protocol/link/settings.h"
#include "protocol/schema/stream.h"

/* A block is given up when it has been with one worker that died, and alone with two more. */
enum { MOST_CREDIT = 256, LEAST_CREDIT = 2, MOST_KILLS = 2 };

/* Credit is adjusted so that a block waits about this long, in seconds, at its worker. */
#define QUEUE_TIME 0.03

struct Hand {
    Hand *next;
    Peer *peer;
    Stream results;
    uint64_t streams, sent; /* headers that it was given, and blocks since the last */
    struct {
        uint64_t number;
        double at;
    } held[MOST_CREDIT];
    uint64_t given, returned; /* positions in that ring */
    size_t credit;
    double progress_at;
    bool ready;   /* its pipeline has answered the current header */
    bool alone;   /* it holds one suspect and gets no more */
    bool stalled; /* its blocks were given to others too */
    bool retired; /* it only waits to hear of that */
};

static Status send_end(Crew *crew, Hand *hand)
{
    Arena arena = {0};
    crew->outgoing.size = 0;
    const Status status = frame_pack_end(&arena, NULL, hand->sent, &crew->outgoing);
    arena_destroy(&arena);
    TRY(status);
    return peer_write(crew->port, hand->peer, crew->outgoing.bytes, crew->outgoing.size);
}

static Status send_header(Crew *crew, Hand *hand)
{
    if (hand->streams++ > 0)
        TRY(send_end(crew, hand));
    hand->sent = 0;
    hand->ready = false;
    hand->progress_at = clock_seconds();
    return peer_write(crew->port, hand->peer, crew->header.bytes, crew->header.size);
}

Status crew_begin(Crew *crew, const char *header, size_t size)
{
    crew->header.size = crew->result_header.size = 0;
    buffer_append(&crew->header, header, size);
    TRY(buffer_check(&crew->header));
    for (Hand *hand = crew->hands; hand; hand = hand->next)
        if (!hand->retired)
            TRY(send_header(crew, hand));
    return TB_OK;
}

static Status take_header(Crew *crew, Hand *hand, const Frame *frame)
{
    Buffer *const known = &crew->result_header;
    if (hand->results.reader.streams > hand->streams)
        return FAIL(TB_BAD_DATA, "its pipeline writes more streams than it reads");
    if (hand->results.reader.streams < hand->streams)
        return TB_OK;
    if (known->size == 0)
        buffer_append(known, frame->bytes, frame->length);
    TRY(buffer_check(known));
    if (known->size != frame->length || memcmp(known->bytes, frame->bytes, known->size) != 0)
        return FAIL(TB_BAD_DATA,
                    "its header differs from the other workers': all must have the same "
                    "--run and the same version of tensorbeam");
    hand->ready = true;
    return TB_OK;
}

static Status take_result(Crew *crew, Hand *hand, const Frame *frame, uint64_t index, double now)
{
    const size_t slot = hand->returned % MOST_CREDIT;
    Entry *const entry = hand->returned < hand->given
                             ? ledger_open_entry(&crew->ledger, hand->held[slot].number)
                             : NULL;
    if (hand->returned == hand->given || (entry && entry->index != index))
        return FAIL(TB_BAD_DATA,
                    "its pipeline does not give one block for each that it gets, in order");
    hand->returned++;
    hand->alone = hand->stalled = false;
    if (now - hand->held[slot].at < QUEUE_TIME)
        hand->credit += hand->credit < MOST_CREDIT;
    else
        hand->credit -= hand->credit > LEAST_CREDIT;
    crew->failures = 0;
    return entry ? ledger_complete(&crew->ledger, entry, frame->bytes, frame->length) : TB_OK;
}

static Status take_results(Crew *crew, Hand *hand, double now)
{
    while (peer_view(crew->port, hand->peer).readable > 0) {
        char *space;
        size_t size;
        TRY(reader_space(&hand->results.reader, &space, &size));
        reader_commit(&hand->results.reader, peer_read(crew->port, hand->peer, space, size));
        hand->progress_at = now;
        for (Frame frame = {.kind = FRAME_END}; frame.kind != FRAME_NONE;) {
            Block block;
            TRY(stream_next(&hand->results, &frame, &block));
            if (frame.kind == FRAME_HEADER)
                TRY(take_header(crew, hand, &frame));
            if (frame.kind == FRAME_BLOCK)
                TRY(take_result(crew, hand, &frame, block.index, now));
        }
    }
    return TB_OK;
}

/* Let others have a worker's blocks. If it died, any of them may be the cause. */
static Status give_back(Crew *crew, Hand *hand, bool died, double now)
{
    for (uint64_t i = hand->returned; i < hand->given; i++) {
        const uint64_t number = hand->held[i % MOST_CREDIT].number;
        Entry *const entry = ledger_open_entry(&crew->ledger, number);
        if (!entry)
            continue;
        if (!hand->stalled)
            ledger_put_back(&crew->ledger, number);
        if (!died)
            continue;
        entry->suspected_at = now;
        if (!hand->alone || ++entry->kills < MOST_KILLS)
            continue;
        WARN("block %" PRIu64 " killed or hung %d workers, and goes on empty", entry->index,
             MOST_KILLS + 1);
        TRY(ledger_give_up(&crew->ledger, entry, "tb-farm: it killed or hung several workers"));
    }
    hand->stalled = true;
    hand->alone &= !died;
    return TB_OK;
}

static Status retire(Crew *crew, Hand *hand, LinkState state, const char *reason, double now)
{
    WARN("a worker is dropped: %s", reason);
    peer_finish(crew->port, hand->peer, state, reason);
    hand->retired = true;
    hand->progress_at = now;
    crew->count--;
    return give_back(crew, hand, state == LINK_LEFT, now);
}

static Status look_after(Crew *crew, Hand *hand, double now)
{
    const SessionView view = peer_view(crew->port, hand->peer);
    const Status status = take_results(crew, hand, now);
    if (status == TB_BAD_DATA)
        return retire(crew, hand, LINK_FAILED, phrase("%s", status_message()).text, now);
    TRY(status);
    const bool owes = hand->returned < hand->given || (!hand->ready && hand->streams > 0);
    const double idle = owes ? now - hand->progress_at : 0;
    const bool broke = view.peer != LINK_RUNNING, hung = idle > crew->block_timeout;
    crew->failures += broke || hung;
    if (broke || hung || view.lost)
        return retire(crew, hand, LINK_LEFT,
                      broke  ? view.reason.text
                      : hung ? "its pipeline gave nothing for longer than --block-timeout; it must "
                               "answer each block at once"
                             : "it has been silent for longer than --timeout",
                      now);
    /* It may yet come back, or only be slow; whichever result is first counts. */
    if (!hand->stalled && hand->returned < hand->given &&
        (view.unreachable || idle > link_timeout()))
        return give_back(crew, hand, view.unreachable, now);
    return TB_OK;
}

static Status hand_out(Crew *crew, Hand *hand, double now)
{
    const SessionView view = peer_view(crew->port, hand->peer);
    uint64_t number;
    crew->outgoing.size = 0;
    while (hand->ready && !hand->alone && !hand->stalled && !view.unreachable &&
           hand->given - hand->returned < hand->credit &&
           ledger_next_waiting(&crew->ledger, &number)) {
        Entry *const entry = ledger_open_entry(&crew->ledger, number);
        const bool idle = hand->given == hand->returned;
        /* A suspect goes only to a worker that is known to have outlived the one that died. */
        if (entry->suspected_at > 0 && (!idle || view.heard_at <= entry->suspected_at))
            break;
        hand->alone = entry->suspected_at > 0;
        hand->progress_at = idle ? now : hand->progress_at;
        hand->held[hand->given % MOST_CREDIT].number = number;
        hand->held[hand->given++ % MOST_CREDIT].at = now;
        hand->sent++;
        entry->waiting = false;
        buffer_append(&crew->outgoing, entry->frame.bytes, entry->frame.size);
    }
    TRY(buffer_check(&crew->outgoing));
    return crew->outgoing.size
               ? peer_write(crew->port, hand->peer, crew->outgoing.bytes, crew->outgoing.size)
               : TB_OK;
}

static void remove_hand(Crew *crew, Hand **link)
{
    Hand *const hand = *link;
    *link = hand->next;
    port_release(crew->port, hand->peer);
    reader_destroy(&hand->results.reader);
    free(hand);
}

static Status welcome(Crew *crew)
{
    for (Peer *peer; (peer = port_accept(crew->port));) {
        Hand *const hand = calloc(1, sizeof *hand);
        if (!hand)
            return FAIL(TB_NO_MEMORY, "out of memory");
        hand->next = crew->hands;
        hand->peer = peer;
        hand->credit = LEAST_CREDIT;
        crew->hands = hand;
        crew->most = size_max(crew->most, ++crew->count);
        if (crew->header.size > 0)
            TRY(send_header(crew, hand));
    }
    return TB_OK;
}

Status crew_work(Crew *crew)
{
    const double now = clock_seconds();
    TRY(welcome(crew));
    for (Hand **link = &crew->hands, *hand; (hand = *link);) {
        if (!hand->retired)
            TRY(look_after(crew, hand, now));
        if (!hand->retired)
            TRY(hand_out(crew, hand, now));
        if (hand->retired && now - hand->progress_at > link_timeout())
            remove_hand(crew, link);
        else
            link = &hand->next;
    }
    const bool has_work = crew->ledger.oldest < crew->ledger.next ||
                          (crew->header.size > 0 && crew->result_header.size == 0);
    if (crew->count > 0 || !has_work || crew->alone_since == 0)
        crew->alone_since = now;
    if (now - crew->alone_since > link_wait())
        return FAIL(TB_SYSTEM,
                    "no worker has been there for %g s: start one with tb-farm --join "
                    "ENDPOINT --run PIPELINE, or raise --wait",
                    link_wait());
    if (crew->failures > 12 + 3 * crew->most)
        return FAIL(TB_BAD_DATA,
                    "the workers' pipeline failed %zu times in a row: see their messages, "
                    "and try it without the farm",
                    crew->failures);
    return TB_OK;
}

void crew_dismiss(Crew *crew, Status outcome)
{
    const Phrase reason = phrase("%s: %s", report_tool(), status_message());
    if (crew->port)
        port_stop_accepting(crew->port, outcome == TB_OK ? LINK_DONE : LINK_FAILED);
    if (crew->port && welcome(crew) != TB_OK)
        WARN("a late worker could not be sent home");
    for (Hand *hand = crew->hands; hand; hand = hand->next) {
        if (hand->retired)
            continue;
        const bool well = outcome == TB_OK && send_end(crew, hand) == TB_OK;
        peer_finish(crew->port, hand->peer, well ? LINK_DONE : LINK_FAILED, reason.text);
    }
    if (crew->port)
        port_settle(crew->port, fmin(link_timeout(), 2));
    while (crew->hands)
        remove_hand(crew, &crew->hands);
    port_close(crew->port);
    ledger_destroy(&crew->ledger);
    buffer_destroy(&crew->header);
    buffer_destroy(&crew->result_header);
    buffer_destroy(&crew->outgoing);
}
