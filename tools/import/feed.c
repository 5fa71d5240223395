#include "tools/import/feed.h"

#include <errno.h>
#include <string.h>

#include "lib/base/memory.h"
#include "lib/base/numbers.h"
#include "lib/cli/report.h"
#include "lib/formats/recording/gnuradio_tags.h"
#include "protocol/link/settings.h"

enum { QUEUE_MESSAGES = 256, LARGEST_MESSAGE = 64 << 20 };

/* Go to the first sample of a new message. */
static Status skip_tags(Feed *feed)
{
    const void *const bytes = zmq_msg_data(&feed->message);
    const size_t size = zmq_msg_size(&feed->message);
    if (!feed->begun)
        feed->tagged = tag_header_present(bytes, size);
    feed->begun = true;
    feed->used = 0;
    if (!feed->tagged)
        return TB_OK;
    return status_at(tag_header_measure(bytes, size, &feed->used), "%s", feed->endpoint.text);
}

static Status receive(void *context, void *bytes, size_t size, size_t *got)
{
    Feed *const feed = context;
    while (!feed->ended && feed->used == zmq_msg_size(&feed->message)) {
        const double timeout = feed->heard ? link_timeout() : link_wait();
        socket_set(feed->socket, ZMQ_RCVTIMEO, (int)fmin(1000 * timeout, INT32_MAX));
        const bool came = zmq_msg_recv(&feed->message, feed->socket, 0) >= 0;
        if (!came && errno != EINTR && (errno != EAGAIN || !feed->heard))
            return FAIL(
                TB_SYSTEM,
                "nothing came from %s within %g s: start the flow graph, and check --socket",
                feed->endpoint.text, timeout);
        feed->ended = !came && errno == EAGAIN;
        /* Of several parts, as with a topic in front, the last holds the samples. */
        feed->used = zmq_msg_size(&feed->message);
        if (came && !zmq_msg_more(&feed->message) && feed->used > 0)
            TRY(skip_tags(feed));
        feed->heard |= came;
        if (feed->ended)
            report_line("%s has been silent for %g s, which ends the stream", feed->endpoint.text,
                        timeout);
    }
    *got = size_min(size, zmq_msg_size(&feed->message) - feed->used);
    memcpy(bytes, (char *)zmq_msg_data(&feed->message) + feed->used, *got);
    feed->used += *got;
    return TB_OK;
}

Status feed_open(Feed *feed, const char *endpoint, bool subscribe, Input *input)
{
    const int64_t largest = LARGEST_MESSAGE;
    TRY(endpoint_parse(endpoint, false, &feed->endpoint));
    TRY(link_allow_unencrypted(&feed->endpoint));
    zmq_msg_init(&feed->message);
    TRY(memory_check_threads("ZeroMQ", 2)); /* or it would abort */
    feed->context = zmq_ctx_new();
    feed->socket = feed->context ? zmq_socket(feed->context, subscribe ? ZMQ_SUB : ZMQ_PULL) : NULL;
    if (!feed->socket || !socket_set(feed->socket, ZMQ_LINGER, 0) ||
        !socket_set(feed->socket, ZMQ_RCVHWM, QUEUE_MESSAGES) ||
        zmq_setsockopt(feed->socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest) != 0 ||
        (subscribe && zmq_setsockopt(feed->socket, ZMQ_SUBSCRIBE, "", 0) != 0))
        return FAIL(TB_SYSTEM, "cannot set up ZeroMQ: %s", zmq_strerror(errno));
    *input = (Input){endpoint, -1, .feed = receive, .context = feed};
    return endpoint_attach(&feed->endpoint, feed->socket);
}

void feed_close(Feed *feed)
{
    endpoint_release(&feed->endpoint);
    if (feed->socket)
        zmq_close(feed->socket);
    if (feed->context) {
        zmq_msg_close(&feed->message);
        zmq_ctx_term(feed->context);
    }
    feed->socket = feed->context = NULL;
}
