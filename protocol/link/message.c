#include "protocol/link/message.h"

#include <string.h>

static const char magic[] = {'T', 'B', 'L', '1'};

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
    if (small[0] >= ROLES || small[1] >= LINK_STATES || wide[0] == 0 || wide[2] > INT64_MAX)
        return false;
    *message = (Message){(Role)small[0],
                         (LinkState)small[1],
                         small[2],
                         wide[0],
                         wide[1],
                         wide[2],
                         wide[3],
                         wide[4],
                         wide[5],
                         bytes + MESSAGE_HEAD,
                         size - MESSAGE_HEAD};
    return true;
}
