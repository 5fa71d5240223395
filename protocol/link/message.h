/* The one message of a link; LINK.md specifies it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MESSAGE_HEAD = 56, LARGEST_PAYLOAD = 256 * 1024 };

/* The values of roles, states and bits are those on the wire. */
typedef enum { ROLE_WRITER, ROLE_READER, ROLE_FARM, ROLE_WORKER, ROLES } Role;

/* The one role that this one talks to. */
Role role_partner(Role role);
const char *role_name(Role role);

typedef enum {
    LINK_RUNNING,
    LINK_DONE,   /* finished well */
    LINK_FAILED, /* the payload gives the reason */
    LINK_LEFT,   /* wants no more, through no fault */
    LINK_STATES
} LinkState;

enum {
    BIT_DATA = 1,   /* the payload is bytes of the stream; only `from` and `offset` count */
    BIT_END = 2,    /* the sender's stream ends at `offset` */
    BIT_RESEND = 4, /* go back to `received` */
    BIT_SEEN = 8    /* the sender has seen the other's final state */
};

typedef struct {
    Role role;
    LinkState state;
    unsigned bits;
    uint64_t from, to; /* the two sides' random names; `to` is 0 until the other is known */
    uint64_t offset, received, consumed;
    uint64_t timeout_ms;
    const char *payload;
    size_t size;
} Message;

void message_encode(const Message *message, char head[MESSAGE_HEAD]);

/* False for anything that is no message of ours. The payload points into the bytes. */
bool message_decode(const char *bytes, size_t size, Message *message);
