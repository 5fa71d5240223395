#include "protocol/link/publisher.h"

#include "lib/base/clock.h"
#include "lib/cli/report.h"
#include "protocol/frame/frame.h"
#include "protocol/link/settings.h"

/* At the end, a viewer is not waited for once it has been silent for so many seconds, which is four
 * heartbeats at any round trip; or has taken nothing for so many, with all that was sent at hand.
 */
#define SILENT_TIME 1.0
#define STUCK_TIME 2.0

typedef struct {
    Peer *peer;
    bool inside; /* it has the current stream's header, and is owed an end */
    uint64_t sent, missed;
} Viewer;

static Viewer *viewer_at(const Publisher *publisher, size_t index)
{
    return index < publisher->viewers.size / sizeof(Viewer)
               ? (Viewer *)(void *)publisher->viewers.bytes + index
               : NULL;
}

Status publisher_open(Publisher *publisher, const char *endpoint)
{
    return port_open(endpoint, ROLE_WRITER, true, NULL, NULL, &publisher->port);
}

/* Half the window stays free, so that the end can be left with a viewer that is stuck. */
static bool has_room(const Publisher *publisher, const Viewer *viewer)
{
    const SessionView view = peer_view(publisher->port, viewer->peer);
    return view.backlog < WINDOW_BYTES / 2 && view.chunks < WINDOW_CHUNKS / 2;
}

static Status send_header(Publisher *publisher, Viewer *viewer)
{
    if (viewer->inside)
        return TB_OK;
    viewer->inside = true;
    viewer->sent = 0;
    return peer_write(publisher->port, viewer->peer, publisher->header.bytes,
                      publisher->header.size);
}

/* Let go of those who have left, and give the header to all who lack it and have room. */
static Status update_viewers(Publisher *publisher)
{
    Viewer *viewer;
    for (size_t i = 0; (viewer = viewer_at(publisher, i));) {
        const SessionView view = peer_view(publisher->port, viewer->peer);
        if (!view.lost && view.peer == LINK_RUNNING) {
            i++;
            continue;
        }
        port_release(publisher->port, viewer->peer);
        *viewer = *viewer_at(publisher, publisher->viewers.size / sizeof *viewer - 1);
        publisher->viewers.size -= sizeof *viewer;
    }
    for (Peer *peer; (peer = port_accept(publisher->port));)
        buffer_append(&publisher->viewers, &(Viewer){peer, .missed = publisher->blocks},
                      sizeof(Viewer));
    for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++)
        if (!viewer->inside && has_room(publisher, viewer))
            TRY(send_header(publisher, viewer));
    return buffer_check(&publisher->viewers);
}

static Status send_frame(Publisher *publisher, Viewer *viewer, Map frame)
{
    frame.capacity = 0; /* so that the original stays as it is */
    size_t upstream = 0;
    TRY(field_count(&frame.value, "missed", SIZE_MAX / 2, &upstream));
    if (viewer->missed > 0)
        map_set(&frame, "missed", value_count(viewer->missed + upstream));
    viewer->missed = 0;
    publisher->frame.size = 0;
    TRY(arena_check(frame.arena));
    TRY(frame_pack(&frame.value, &publisher->frame));
    return peer_write(publisher->port, viewer->peer, publisher->frame.bytes, publisher->frame.size);
}

/* A viewer without room skips whole streams; but not the last, whose end tells what it missed. */
static Status end_streams(Publisher *publisher, bool last)
{
    if (publisher->header.size == 0)
        return TB_OK;
    Arena arena = {0};
    Status status = update_viewers(publisher);
    Viewer *viewer;
    for (size_t i = 0; status == TB_OK && (viewer = viewer_at(publisher, i)); i++) {
        if (last)
            status = send_header(publisher, viewer);
        if (status == TB_OK && viewer->inside)
            status = send_frame(publisher, viewer, frame_end(&arena, NULL, viewer->sent));
        viewer->inside = false;
    }
    arena_destroy(&arena);
    return status;
}

Status publisher_header(Publisher *publisher, const Map *header)
{
    TRY(end_streams(publisher, false));
    publisher->header.size = publisher->blocks = 0;
    TRY(arena_check(header->arena));
    TRY(frame_pack(&header->value, &publisher->header));
    return update_viewers(publisher);
}

Status publisher_block(Publisher *publisher, const Block *block)
{
    port_wait(publisher->port, 0, NULL, 0);
    TRY(update_viewers(publisher));
    publisher->blocks++;
    Viewer *viewer;
    for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++) {
        if (!viewer->inside || !has_room(publisher, viewer)) {
            viewer->missed++;
            continue;
        }
        viewer->sent++;
        TRY(send_frame(publisher, viewer, block->map));
    }
    return TB_OK;
}

static bool is_worth_waiting_for(const SessionView *view, double now)
{
    return !view->seen && !view->lost && view->peer == LINK_RUNNING &&
           now - view->heard_at < SILENT_TIME && now - view->moved_at < STUCK_TIME;
}

static void await_viewers(const Publisher *publisher)
{
    const double start = clock_seconds();
    const Viewer *viewer;
    for (bool waiting = true; waiting && clock_seconds() - start < link_timeout();) {
        waiting = false;
        for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++) {
            const SessionView view = peer_view(publisher->port, viewer->peer);
            waiting |= is_worth_waiting_for(&view, clock_seconds());
        }
        port_wait(publisher->port, waiting ? UNTIL_NEWS : 0, NULL, 0);
    }
    for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++)
        peer_abandon(publisher->port, viewer->peer,
                     "the live stream ended, and did not wait for this viewer to read on");
    port_settle(publisher->port, LAST_WORD);
}

Status publisher_close(Publisher *publisher, Status outcome)
{
    if (!publisher->port)
        return outcome;
    port_stop_accepting(publisher->port, LINK_FAILED);
    if (outcome == TB_OK)
        outcome = end_streams(publisher, true);
    for (Peer *late; (late = port_accept(publisher->port));)
        peer_finish(publisher->port, late, LINK_FAILED, status_message());
    const Phrase reason = phrase("%s: %s", report_tool(), status_message());
    Viewer *viewer;
    for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++) {
        if (outcome == TB_OK)
            peer_end(publisher->port, viewer->peer);
        peer_finish(publisher->port, viewer->peer, outcome == TB_OK ? LINK_DONE : LINK_FAILED,
                    reason.text);
    }
    await_viewers(publisher);
    port_close(publisher->port);
    buffer_destroy(&publisher->viewers);
    buffer_destroy(&publisher->header);
    buffer_destroy(&publisher->frame);
    *publisher = (Publisher){0};
    return outcome;
}
