#include "protocol/link/endpoint.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <zmq.h>

#include "lib/base/signal_cleanup.h"
#include "lib/cli/values.h"

#define SCHEME_LENGTH (sizeof "tcp://" - 1)

bool is_endpoint(const char *place)
{
    return place && strstr(place, "://");
}

bool socket_set(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

/* Both sides prefer IPv4, so that they agree on a name that has both kinds of address. */
static Status resolve(const char *host, size_t port, Endpoint *endpoint)
{
    struct addrinfo *found;
    const int error =
        getaddrinfo(host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (error || !found)
        return FAIL(TB_SYSTEM, "cannot find the host \"%s\": %s", host, gai_strerror(error));
    const struct addrinfo *best = found;
    for (const struct addrinfo *other = found; other && best->ai_family != AF_INET;
         other = other->ai_next)
        if (other->ai_family == AF_INET)
            best = other;
    char number[INET6_ADDRSTRLEN + 32] = "";
    const int failed = getnameinfo(best->ai_addr, best->ai_addrlen, number, sizeof number, NULL, 0,
                                   NI_NUMERICHOST);
    endpoint->ipv6 = best->ai_family == AF_INET6;
    freeaddrinfo(found);
    endpoint->local = text_starts_with(number, "127.") || strcmp(number, "::1") == 0;
    endpoint->address = phrase(endpoint->ipv6 ? "tcp://[%s]:%zu" : "tcp://%s:%zu", number, port);
    return failed ? FAIL(TB_SYSTEM, "cannot use the address of \"%s\"", host) : TB_OK;
}

static Status parse_tcp(const char *place, Endpoint *endpoint)
{
    const char *const colon = strrchr(place, ':');
    const bool bracketed = colon && place[0] == '[' && colon[-1] == ']';
    size_t port;
    if (!colon || colon == place || parse_count(colon + 1, 1, UINT16_MAX, &port) != TB_OK)
        return FAIL(TB_BAD_USAGE,
                    "%s needs a host and a port from 1 to 65535, as in "
                    "tcp://127.0.0.1:5555 or tcp://[::1]:5555",
                    endpoint->text);
    const Phrase host = phrase("%.*s", (int)(colon - place) - 2 * bracketed, place + bracketed);
    if (strcmp(host.text, "*") != 0)
        return resolve(host.text, port, endpoint);
    endpoint->binds = endpoint->ipv6 = true; /* ZeroMQ falls back on IPv4 alone if it must */
    endpoint->address = phrase("tcp://*:%zu", port);
    return TB_OK;
}

Status endpoint_parse(const char *text, bool binds, Endpoint *endpoint)
{
    *endpoint = (Endpoint){text, .binds = binds || text[0] == '@'};
    const char *const rest = text + (text[0] == '@');
    if (text_starts_with(rest, "tcp://"))
        return parse_tcp(rest + SCHEME_LENGTH, endpoint);
    if (!text_starts_with(rest, "ipc://"))
        return FAIL(TB_BAD_USAGE,
                    "%s is no endpoint: use tcp://HOST:PORT or ipc://PATH, with @ in "
                    "front to bind",
                    text);
    const char *const path = rest + SCHEME_LENGTH;
    const size_t room = sizeof((struct sockaddr_un){0}).sun_path;
    if (!*path || strchr("@*", *path) || strlen(path) >= room)
        return FAIL(TB_BAD_USAGE, "%s needs the path of a socket file, of fewer than %zu bytes",
                    text, room);
    endpoint->address = phrase("%s", rest);
    endpoint->local = true;
    return TB_OK;
}

static Status cannot_attach(const Endpoint *endpoint)
{
    return FAIL(TB_SYSTEM, "cannot %s %s: %s", endpoint->binds ? "bind" : "connect to",
                endpoint->text, zmq_strerror(errno));
}

static Status clear_stale_socket(const Endpoint *endpoint, const struct sockaddr_un *address)
{
    struct stat facts;
    if (lstat(address->sun_path, &facts) != 0)
        return TB_OK;
    if (!S_ISSOCK(facts.st_mode))
        return FAIL(TB_SYSTEM, "cannot bind %s: a file of that name exists; choose another path",
                    endpoint->text);
    const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (probe < 0)
        return cannot_attach(endpoint);
    const bool stale =
        connect(probe, (const void *)address, sizeof *address) != 0 && errno == ECONNREFUSED;
    close(probe);
    if (!stale)
        return FAIL(TB_SYSTEM, "cannot bind %s: another process listens there", endpoint->text);
    return unlink(address->sun_path) == 0 ? TB_OK : cannot_attach(endpoint);
}

/* ZeroMQ would unlink whatever is at the path, so it is handed a socket that is bound already. */
static Status listen_on_file(Endpoint *endpoint, void *zmq_socket)
{
    const char *const path = endpoint->address.text + SCHEME_LENGTH;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path, path, strlen(path) + 1);
    TRY(clear_stale_socket(endpoint, &address));
    const int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    endpoint->owns_file = listener >= 0 && bind(listener, (void *)&address, sizeof address) == 0;
    if (endpoint->owns_file)
        cleanup_add(path);
    if (endpoint->owns_file && listen(listener, SOMAXCONN) == 0 &&
        socket_set(zmq_socket, ZMQ_USE_FD, listener))
        return TB_OK;
    const Status status = cannot_attach(endpoint);
    if (listener >= 0)
        close(listener);
    return status;
}

Status endpoint_attach(Endpoint *endpoint, void *socket)
{
    if (endpoint->binds && text_starts_with(endpoint->address.text, "ipc"))
        TRY(listen_on_file(endpoint, socket));
    if (!socket_set(socket, ZMQ_IPV6, endpoint->ipv6))
        return cannot_attach(endpoint);
    const char *const address = endpoint->address.text;
    const int result = endpoint->binds ? zmq_bind(socket, address) : zmq_connect(socket, address);
    return result == 0 ? TB_OK : cannot_attach(endpoint);
}

void endpoint_release(Endpoint *endpoint)
{
    if (!endpoint->owns_file)
        return;
    cleanup_forget(endpoint->address.text + SCHEME_LENGTH);
    unlink(endpoint->address.text + SCHEME_LENGTH);
    endpoint->owns_file = false;
}
