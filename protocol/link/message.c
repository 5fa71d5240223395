#include "protocol/link/message.h"

#include <string.h>

static const char magic[] = {'T', 'B', 'L', '1'};

static const struct {
    const char *name;
    Role partner;
} roles[ROLES] = {[ROLE_WRITER] = {"writer", ROLE_READER},
                  [ROLE_READER] = {"reader", ROLE_WRITER},
                  [ROLE_FARM] = {"farm", ROLE_WORKER},
                  [ROLE_WORKER] = {"worker", ROLE_FARM}};

Role role_partner(Role role)
{
    return roles[role].partner;
}

const char *role_name(Role role)
{
    return roles[role].name;
}

/* The host is little-endian, as the wire is. */
void message_encode(const Message *message, char head[MESSAGE_HEAD])
{
    const char small[] = {(char)message->role, (char)message->state, (char)message->bits, 0};
    const uint64_t wide[] = {message->from,     message->to,       message->offset,
                             message->received, message->consumed, message->timeout_ms};
    memcpy(head, magic, sizeof magic);
    memcpy(head + sizeof magic, small, sizeof small);
    memcpy(head + sizeof magic + sizeof small, wide, sizeof wide);
}

bool message_decode(const char *bytes, size_t size, Message *message)
{
    unsigned char small[4];
    uint64_t wide[6];
    if (size < MESSAGE_HEAD || size > MESSAGE_HEAD + LARGEST_PAYLOAD ||
        memcmp(bytes, magic, sizeof magic) != 0)
        return false;
    memcpy(small, bytes + sizeof magic, sizeof small);
    memcpy(wide, bytes + sizeof magic + sizeof small, sizeof wide);
    *message = (Message){.role = (Role)small[0],
                         .state = (LinkState)small[1],
                         .bits = small[2],
                         .from = wide[0],
                         .to = wide[1],
                         .offset = wide[2],
                         .received = wide[3],
                         .consumed = wide[4],
                         .timeout_ms = wide[5],
                         .payload = bytes + MESSAGE_HEAD,
                         .size = size - MESSAGE_HEAD};
    return message->role < ROLES && message->state < LINK_STATES && message->from != 0 &&
           message->offset <= INT64_MAX;
}
