#include "protocol/filter/file_transport.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/io/input.h"
#include "lib/io/output.h"

/* Linux's usual cap. A larger pipe means fewer switches between the stages of a chain. */
enum { PIPE_SIZE = 1 << 20 };

typedef struct {
    Transport transport;
    Input input;
    Output output;
} FileTransport;

static Status read_file(Transport *transport, void *bytes, size_t size, size_t *got)
{
    const Input *const input = &((FileTransport *)transport)->input;
    ssize_t count;
    do
        count = read(input->descriptor, bytes, size);
    while (count < 0 && errno == EINTR);
    if (count < 0)
        return FAIL(TB_SYSTEM, "cannot read the input: %s", strerror(errno));
    *got = (size_t)count;
    return TB_OK;
}

static bool is_ready(Transport *transport)
{
    return poll(&(struct pollfd){transport->descriptor, POLLIN, 0}, 1, 0) > 0;
}

static Status write_file(Transport *transport, const void *bytes, size_t size)
{
    return output_write(&((FileTransport *)transport)->output, bytes, size);
}

static Status close_file(Transport *transport, Status outcome)
{
    FileTransport *const file = (FileTransport *)transport;
    input_close(&file->input);
    outcome = output_close(&file->output, outcome);
    free(file);
    return outcome;
}

Status file_transport_open(const char *place, FileUse use, Transport **transport)
{
    const bool for_writing = use != READ_STREAM;
    const NewFile new_file = use == WRITE_TEXT ? NEW_FILE_PARTIAL : NEW_FILE_GROWING;
    FileTransport *const file = calloc(1, sizeof *file);
    if (!file)
        return FAIL(TB_NO_MEMORY, "out of memory");
    file->output.descriptor = -1;
    const Status status = for_writing ? output_open(place, new_file, &file->output)
                                      : input_open(place ? place : "-", &file->input);
    if (status != TB_OK)
        return close_file(&file->transport, status);
    const int descriptor = for_writing ? file->output.descriptor : file->input.descriptor;
    (void)fcntl(descriptor, F_SETPIPE_SZ, PIPE_SIZE); /* fails harmlessly on all else */
    file->transport = (Transport){read_file,  write_file,         close_file,      is_ready,
                                  descriptor, isatty(descriptor), file->input.size};
    *transport = &file->transport;
    return TB_OK;
}
