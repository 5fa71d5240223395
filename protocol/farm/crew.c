/* A worker is a Hand. Each event has one handler, on_EVENT, and only these change its state:
 *
 *   event                   from             to                its blocks
 *   suspect, test           WORKING          TRYING
 *   result                  any              WORKING
 *   stall                   WORKING          STALLED           go to others too
 *                           TRYING           TRYING_STALLED    go to others too
 *   unreachable             WORKING, TRYING  STALLED           go to others too, as suspects
 *   breakdown, hang, loss   any              RETIRED           go to others, as suspects
 *   wrong_output            any              RETIRED           go to others
 *
 * No event reaches a retired hand. */
#include "protocol/farm/crew.h"

#include <inttypes.h>
#include <stdlib.h>

#include "lib/cli/report.h"
#include "protocol/farm/difference.h"
#include "protocol/schema/stream.h"

/* How many blocks a worker may hold. With two, the next is there when it has finished one. */
enum { LEAST_CREDIT = 2, MOST_CREDIT = 256 };

/* Credit is adjusted so that a block waits about this long, in seconds, at its worker. */
#define QUEUE_TIME 0.03

/* A block is given up when it has been with one worker that died, and alone with two more. */
enum { MOST_KILLS = 2 };

typedef enum {
    HAND_WORKING,        /* gets blocks up to its credit, once it has answered the header */
    HAND_TRYING,         /* holds one suspect or test and no more, so that its death is evidence */
    HAND_STALLED,        /* gets no more until it answers; whichever result is first counts */
    HAND_TRYING_STALLED, /* both: a suspect that hangs its worker stalls it first */
    HAND_RETIRED         /* kept for a while only so that it hears of that */
} HandState;

typedef struct {
    uint64_t number; /* in the ledger */
    double given_at;
    bool is_test; /* of the pipeline, so a death is not held against the block */
} Held;

struct Hand {
    Hand *next;
    Peer *peer;
    HandState state;
    Stream results;
    uint64_t streams, sent; /* headers that it was given, and blocks since the last */
    Held held[MOST_CREDIT];
    uint64_t given, returned; /* positions in that ring */
    size_t credit;
    double progress_at; /* its last output, or when it last came to owe some, or was retired */
};

static bool holds_blocks(const Hand *hand)
{
    return hand->returned < hand->given;
}

static bool holds_test(const Hand *hand)
{
    return holds_blocks(hand) && hand->held[hand->returned % MOST_CREDIT].is_test;
}

static bool owes_header(const Hand *hand)
{
    return hand->results.reader.streams < hand->streams;
}

static bool is_trying(const Hand *hand)
{
    return hand->state == HAND_TRYING || hand->state == HAND_TRYING_STALLED;
}

static bool is_stalled(const Hand *hand)
{
    return hand->state == HAND_STALLED || hand->state == HAND_TRYING_STALLED;
}

static SessionView view_of(const Crew *crew, const Hand *hand)
{
    return crew->peers.view(crew->peers.port, hand->peer);
}

static Status send_bytes(const Crew *crew, const Hand *hand, const Buffer *bytes)
{
    return crew->peers.write(crew->peers.port, hand->peer, bytes->bytes, bytes->size);
}

static Status send_end(Crew *crew, const Hand *hand)
{
    Arena arena = {0};
    crew->outgoing.size = 0;
    const Status status = frame_pack_end(&arena, NULL, hand->sent, &crew->outgoing);
    arena_destroy(&arena);
    TRY(status);
    return send_bytes(crew, hand, &crew->outgoing);
}

static Status send_header(Crew *crew, Hand *hand, double now)
{
    if (hand->streams > 0)
        TRY(send_end(crew, hand));
    hand->streams++;
    hand->sent = 0;
    hand->progress_at = now;
    return send_bytes(crew, hand, &crew->header);
}

/* Let others have a worker's blocks. Those of a stalled one are with them already. */
static void share_blocks(Crew *crew, const Hand *hand)
{
    if (is_stalled(hand))
        return;
    for (uint64_t i = hand->returned; i < hand->given; i++)
        ledger_put_back(&crew->ledger, hand->held[i % MOST_CREDIT].number);
}

/* A worker has died, and any of its blocks may be the cause. */
static Status suspect_blocks(Crew *crew, const Hand *hand, double now)
{
    for (uint64_t i = hand->returned; i < hand->given; i++) {
        Entry *const entry = ledger_open_entry(&crew->ledger, hand->held[i % MOST_CREDIT].number);
        if (!entry || holds_test(hand))
            continue;
        entry->suspected_at = now;
        if (!is_trying(hand) || ++entry->kills < MOST_KILLS)
            continue;
        WARN("block %" PRIu64 " killed or hung %d workers, and goes on empty", entry->index,
             MOST_KILLS + 1);
        TRY(ledger_give_up(&crew->ledger, entry, "tb-farm: it killed or hung several workers"));
    }
    return TB_OK;
}

/* LINK_LEFT is for a worker that died, and asks it to start anew. LINK_FAILED ends it. */
static Status retire(Crew *crew, Hand *hand, LinkState verdict, const char *reason, double now)
{
    WARN("a worker is dropped: %s", reason);
    crew->peers.finish(crew->peers.port, hand->peer, verdict, reason);
    share_blocks(crew, hand);
    const Status status = verdict == LINK_LEFT ? suspect_blocks(crew, hand, now) : TB_OK;
    hand->state = HAND_RETIRED;
    hand->progress_at = now;
    crew->count--;
    return status;
}

static Status on_join(Crew *crew, Peer *peer, double now)
{
    Hand *const hand = calloc(1, sizeof *hand);
    if (!hand)
        return FAIL(TB_NO_MEMORY, "out of memory");
    hand->next = crew->hands;
    hand->peer = peer;
    hand->state = HAND_WORKING;
    hand->credit = LEAST_CREDIT;
    crew->hands = hand;
    crew->count++;
    crew->prospects.most_workers = size_max(crew->prospects.most_workers, crew->count);
    return crew->header.size > 0 ? send_header(crew, hand, now) : TB_OK;
}

static Status on_header(Crew *crew, const Hand *hand, const Frame *frame)
{
    Buffer *const known = &crew->result_header;
    if (hand->results.reader.streams > hand->streams)
        return FAIL(TB_BAD_DATA, "its pipeline writes more streams than it reads");
    if (owes_header(hand)) /* this one answers a stream that the others have finished */
        return TB_OK;
    if (known->size == 0)
        buffer_append(known, frame->bytes, frame->length);
    TRY(buffer_check(known));
    return header_must_match(known, frame->bytes, frame->length);
}

static void adjust_credit(Hand *hand, double waited)
{
    if (waited < QUEUE_TIME)
        hand->credit = size_min(hand->credit + 1, MOST_CREDIT);
    else
        hand->credit = size_max(hand->credit - 1, LEAST_CREDIT);
}

static Status on_result(Crew *crew, Hand *hand, const Frame *frame, uint64_t index, double now)
{
    const Held *const held = &hand->held[hand->returned % MOST_CREDIT];
    Entry *const entry = holds_blocks(hand) ? ledger_open_entry(&crew->ledger, held->number) : NULL;
    if (!holds_blocks(hand) || (entry && entry->index != index))
        return FAIL(TB_BAD_DATA,
                    "its pipeline does not give one block for each that it gets, in order");
    hand->returned++;
    hand->state = HAND_WORKING;
    adjust_credit(hand, now - held->given_at);
    TRY(prospects_note_result(&crew->prospects, entry));
    if (!entry) /* another worker was quicker */
        return TB_OK;
    if (ledger_can_keep(&crew->ledger, held->number, crew->count))
        return ledger_complete(&crew->ledger, entry, frame->bytes, frame->length);
    ledger_put_back(&crew->ledger, held->number);
    return TB_OK;
}

static void on_suspect(Hand *hand)
{
    hand->state = HAND_TRYING;
}

/* It may only be slow. */
static void on_stall(Crew *crew, Hand *hand)
{
    share_blocks(crew, hand);
    hand->state = is_trying(hand) ? HAND_TRYING_STALLED : HAND_STALLED;
}

/* Its connection is down: it was killed, or will be back. The trial of a suspect ends here, so that
 * the loss that may follow does not count as a second kill. */
static Status on_unreachable(Crew *crew, Hand *hand, double now)
{
    share_blocks(crew, hand);
    TRY(suspect_blocks(crew, hand, now));
    hand->state = HAND_STALLED;
    return TB_OK;
}

static void count_failure(Crew *crew, const Hand *hand)
{
    crew->prospects.failures++;
    crew->prospects.false_starts += !holds_blocks(hand);
    crew->prospects.failed_tests += holds_test(hand);
}

/* The worker says that its pipeline has ended, or that a signal ends it. */
static Status on_breakdown(Crew *crew, Hand *hand, const char *reason, double now)
{
    count_failure(crew, hand);
    return retire(crew, hand, LINK_LEFT, reason, now);
}

static Status on_hang(Crew *crew, Hand *hand, double now)
{
    count_failure(crew, hand);
    return retire(crew, hand, LINK_LEFT,
                  "its pipeline gave nothing for longer than --block-timeout; it must answer each "
                  "block at once",
                  now);
}

/* Silence says nothing against the pipeline, so it is not among the failures. */
static Status on_loss(Crew *crew, Hand *hand, double now)
{
    return retire(crew, hand, LINK_LEFT, "it has been silent for longer than --timeout", now);
}

/* Starting the same pipeline again would not help. The status message says what is wrong. */
static Status on_wrong_output(Crew *crew, Hand *hand, double now)
{
    const Phrase reason = phrase("%s", status_message());
    return retire(crew, hand, LINK_FAILED, reason.text, now);
}

/* TB_BAD_DATA is the worker's fault; any other failure is the farm's. */
static Status take_output(Crew *crew, Hand *hand, double now)
{
    Reader *const reader = &hand->results.reader;
    while (view_of(crew, hand).readable > 0) {
        char *space;
        size_t size;
        TRY(reader_space(reader, &space, &size));
        reader_commit(reader, crew->peers.read(crew->peers.port, hand->peer, space, size));
        hand->progress_at = now;
        Frame frame;
        do {
            Block block;
            TRY(stream_next(&hand->results, &frame, &block));
            if (frame.kind == FRAME_HEADER)
                TRY(on_header(crew, hand, &frame));
            if (frame.kind == FRAME_BLOCK)
                TRY(on_result(crew, hand, &frame, block.index, now));
        } while (frame.kind != FRAME_NONE);
    }
    return TB_OK;
}

/* Find out what has happened to a worker, and call the handler. */
static Status look_after(Crew *crew, Hand *hand, double now)
{
    /* The view comes first, so that all that a worker sent before its end is taken. */
    const SessionView view = view_of(crew, hand);
    const Status status = take_output(crew, hand, now);
    if (status == TB_BAD_DATA)
        return on_wrong_output(crew, hand, now);
    TRY(status);
    const double overdue = holds_blocks(hand) || owes_header(hand) ? now - hand->progress_at : 0;
    if (view.peer != LINK_RUNNING)
        return on_breakdown(crew, hand, view.reason.text, now);
    if (overdue > crew->patience.hang)
        return on_hang(crew, hand, now);
    if (view.lost)
        return on_loss(crew, hand, now);
    if (is_stalled(hand) || !holds_blocks(hand))
        return TB_OK;
    if (view.unreachable)
        return on_unreachable(crew, hand, now);
    if (overdue > crew->patience.stall)
        on_stall(crew, hand);
    return TB_OK;
}

static bool can_take_block(const Hand *hand, const SessionView *view)
{
    return hand->state == HAND_WORKING && hand->streams > 0 && !owes_header(hand) &&
           !view->unreachable && hand->given - hand->returned < hand->credit;
}

static void give(Crew *crew, Hand *hand, const Buffer *frame, Held held)
{
    if (!holds_blocks(hand))
        hand->progress_at = held.given_at;
    hand->held[hand->given % MOST_CREDIT] = held;
    hand->given++;
    hand->sent++;
    buffer_append(&crew->outgoing, frame->bytes, frame->size);
}

static void give_work(Crew *crew, Hand *hand, const SessionView *view, double now)
{
    uint64_t number;
    while (can_take_block(hand, view) && ledger_next_waiting(&crew->ledger, &number) &&
           ledger_is_within_reach(&crew->ledger, number, crew->count)) {
        Entry *const entry = ledger_open_entry(&crew->ledger, number);
        if (entry->suspected_at > 0) {
            /* A suspect goes only to a worker that is known to have outlived the one that died. */
            if (holds_blocks(hand) || view->heard_at <= entry->suspected_at)
                break;
            on_suspect(hand);
        }
        entry->state = ENTRY_OUT;
        give(crew, hand, &entry->frame, (Held){number, now});
    }
}

static void on_test(Crew *crew, Hand *hand, double now)
{
    uint64_t number;
    const Buffer *const frame = prospects_next_test(&crew->prospects, &crew->ledger, &number);
    if (!frame)
        return;
    hand->state = HAND_TRYING;
    give(crew, hand, frame, (Held){number, now, .is_test = true});
}

static Status hand_out(Crew *crew, Hand *hand, double now)
{
    const SessionView view = view_of(crew, hand);
    crew->outgoing.size = 0;
    if (!prospects_in_doubt(&crew->prospects, &crew->ledger))
        give_work(crew, hand, &view, now);
    else if (can_take_block(hand, &view) && !holds_blocks(hand))
        on_test(crew, hand, now);
    TRY(buffer_check(&crew->outgoing));
    return crew->outgoing.size > 0 ? send_bytes(crew, hand, &crew->outgoing) : TB_OK;
}

static void remove_hand(Crew *crew, Hand **link)
{
    Hand *const hand = *link;
    *link = hand->next;
    crew->peers.release(crew->peers.port, hand->peer);
    reader_destroy(&hand->results.reader);
    free(hand);
}

static Status welcome(Crew *crew, double now)
{
    for (Peer *peer; (peer = crew->peers.accept(crew->peers.port));)
        TRY(on_join(crew, peer, now));
    return TB_OK;
}

/* Fails if waiting any longer is of no use. */
static Status check_prospects(Crew *crew, double now)
{
    const bool has_work =
        !ledger_is_empty(&crew->ledger) || (crew->header.size > 0 && crew->result_header.size == 0);
    if (crew->count > 0 || !has_work || crew->vacant_since == 0)
        crew->vacant_since = now;
    if (now - crew->vacant_since > crew->patience.vacant)
        return FAIL(TB_SYSTEM,
                    "no worker has been there for %g s: start one with tb-farm --join "
                    "ENDPOINT --run PIPELINE, or raise --wait",
                    crew->patience.vacant);
    if (!has_work) /* idle workers may come and go */
        crew->prospects.false_starts = 0;
    if (prospects_are_hopeless(&crew->prospects))
        return FAIL(TB_BAD_DATA,
                    "the workers' pipeline failed %zu times in a row: see their messages, "
                    "and try it without the farm",
                    crew->prospects.failures);
    return TB_OK;
}

Status crew_begin(Crew *crew, const char *header, size_t size, double now)
{
    crew->header.size = crew->result_header.size = 0;
    crew->ledger.largest_result = 0;
    prospects_begin(&crew->prospects, &crew->ledger);
    buffer_append(&crew->header, header, size);
    TRY(buffer_check(&crew->header));
    for (Hand *hand = crew->hands; hand; hand = hand->next)
        if (hand->state != HAND_RETIRED)
            TRY(send_header(crew, hand, now));
    return TB_OK;
}

Status crew_work(Crew *crew, double now)
{
    TRY(welcome(crew, now));
    for (Hand **link = &crew->hands; *link;) {
        Hand *const hand = *link;
        if (hand->state != HAND_RETIRED)
            TRY(look_after(crew, hand, now));
        if (hand->state != HAND_RETIRED)
            TRY(hand_out(crew, hand, now));
        if (hand->state == HAND_RETIRED && now - hand->progress_at > crew->patience.stall)
            remove_hand(crew, link);
        else
            link = &hand->next;
    }
    return check_prospects(crew, now);
}

void crew_dismiss(Crew *crew, Status outcome, double now)
{
    const Phrase reason = phrase("%s: %s", report_tool(), status_message());
    if (welcome(crew, now) != TB_OK)
        WARN("a late worker could not be sent home");
    for (const Hand *hand = crew->hands; hand; hand = hand->next) {
        if (hand->state == HAND_RETIRED)
            continue;
        const bool well = outcome == TB_OK && send_end(crew, hand) == TB_OK;
        crew->peers.finish(crew->peers.port, hand->peer, well ? LINK_DONE : LINK_FAILED,
                           reason.text);
    }
}

void crew_destroy(Crew *crew)
{
    while (crew->hands)
        remove_hand(crew, &crew->hands);
    ledger_destroy(&crew->ledger);
    buffer_destroy(&crew->prospects.witness);
    buffer_destroy(&crew->header);
    buffer_destroy(&crew->result_header);
    buffer_destroy(&crew->outgoing);
}
