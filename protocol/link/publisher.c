#include "protocol/link/publisher.h"

#include "lib/cli/report.h"
#include "protocol/frame/frame.h"
#include "protocol/link/settings.h"

typedef struct {
    Peer *peer;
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

/* Let go of those who have left, and give newcomers the header. */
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
    for (Peer *peer; (peer = port_accept(publisher->port));) {
        buffer_append(&publisher->viewers, &(Viewer){peer, 0, publisher->blocks}, sizeof(Viewer));
        TRY(peer_write(publisher->port, peer, publisher->header.bytes, publisher->header.size));
    }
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

static Status end_streams(Publisher *publisher)
{
    if (publisher->header.size == 0)
        return TB_OK;
    Arena arena = {0};
    Status status = update_viewers(publisher);
    Viewer *viewer;
    for (size_t i = 0; status == TB_OK && (viewer = viewer_at(publisher, i)); i++) {
        status = send_frame(publisher, viewer, frame_end(&arena, NULL, viewer->sent));
        viewer->sent = 0;
    }
    arena_destroy(&arena);
    return status;
}

Status publisher_header(Publisher *publisher, const Map *header)
{
    TRY(end_streams(publisher));
    publisher->header.size = publisher->blocks = 0;
    TRY(arena_check(header->arena));
    TRY(frame_pack(&header->value, &publisher->header));
    Viewer *viewer;
    for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++)
        TRY(peer_write(publisher->port, viewer->peer, publisher->header.bytes,
                       publisher->header.size));
    return update_viewers(publisher);
}

Status publisher_block(Publisher *publisher, const Block *block)
{
    port_wait(publisher->port, 0, NULL, 0);
    TRY(update_viewers(publisher));
    publisher->blocks++;
    Viewer *viewer;
    for (size_t i = 0; (viewer = viewer_at(publisher, i)); i++) {
        const SessionView view = peer_view(publisher->port, viewer->peer);
        /* Half the window stays free, so that the end can be left with a viewer that is stuck. */
        if (view.backlog >= WINDOW_BYTES / 2 || view.chunks >= WINDOW_CHUNKS / 2) {
            viewer->missed++;
            continue;
        }
        viewer->sent++;
        TRY(send_frame(publisher, viewer, block->map));
    }
    return TB_OK;
}

Status publisher_close(Publisher *publisher, Status outcome)
{
    if (!publisher->port)
        return outcome;
    port_stop_accepting(publisher->port, LINK_FAILED);
    if (outcome == TB_OK)
        outcome = end_streams(publisher);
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
    port_settle(publisher->port, link_timeout());
    port_close(publisher->port);
    buffer_destroy(&publisher->viewers);
    buffer_destroy(&publisher->header);
    buffer_destroy(&publisher->frame);
    *publisher = (Publisher){0};
    return outcome;
}
