#include "lib/io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/numbers.h"
#include "lib/io/file_claims.h"

Status input_open(const char *path, Input *input)
{
    const bool standard = strcmp(path, "-") == 0;
    *input = (Input){.name = path,
                     .descriptor = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                            : open(path, O_RDONLY | O_CLOEXEC)};
    struct stat facts;
    if (input->descriptor < 0 || fstat(input->descriptor, &facts) != 0)
        return FAIL(TB_BAD_DATA, "cannot open %s: %s", path, strerror(errno));
    if (S_ISDIR(facts.st_mode))
        return FAIL(TB_BAD_DATA, "%s is a folder: name a file", path);
    input->seekable = S_ISREG(facts.st_mode);
    input->size = input->seekable ? (uint64_t)facts.st_size : 0;
    return claim_file(&facts, CLAIM_READ, standard ? "the file on standard input" : path);
}

void input_close(Input *input)
{
    if (input->name && !input->feed && input->descriptor >= 0)
        close(input->descriptor);
    if (input->release)
        input->release(input->context);
    input->descriptor = -1;
    input->release = NULL;
}

bool input_may_wait(const Input *input, size_t size)
{
    if (input->seekable || input->feed || input->stored)
        return !input->seekable && !input->stored;
    int ready;
    return ioctl(input->descriptor, FIONREAD, &ready) != 0 || (size_t)ready < size;
}

static Status read_some(Input *input, char *bytes, size_t size, size_t *got)
{
    if (input->feed)
        return input->feed(input->context, bytes, size, got);
    ssize_t count;
    do
        count = input->seekable ? pread(input->descriptor, bytes, size, (off_t)input->position)
                                : read(input->descriptor, bytes, size);
    while (count < 0 && errno == EINTR);
    if (count < 0)
        return FAIL(TB_SYSTEM, "cannot read %s: %s", input->name, strerror(errno));
    *got = (size_t)count;
    return TB_OK;
}

Status input_read(Input *input, void *bytes, size_t size, size_t *got)
{
    *got = 0;
    for (size_t more = 1; *got < size && more > 0; *got += more, input->position += more)
        TRY(read_some(input, (char *)bytes + *got, size - *got, &more));
    return TB_OK;
}

Status input_seek(Input *input, uint64_t position)
{
    if (input->seekable)
        input->position = position;
    if (position < input->position)
        return FAIL(TB_BAD_DATA,
                    "%s is %s, but its blocks do not follow one another: save it to a plain file",
                    input->name, input->stored ? "compressed" : "a pipe");
    char skipped[4096];
    for (size_t got = 1; input->position < position && got > 0;)
        TRY(input_read(input, skipped, size_min(sizeof skipped, position - input->position), &got));
    return TB_OK;
}

Status input_rest(Input *input, size_t limit, Buffer *contents)
{
    enum { STEP = 65536 };
    for (size_t got = STEP; got == STEP && buffer_reserve(contents, STEP); contents->size += got) {
        TRY(input_read(input, contents->bytes + contents->size, STEP, &got));
        if (size_max(input->size, contents->size + got) > limit)
            return FAIL(TB_BAD_DATA, "%s exceeds the limit of %zu bytes: is it the right file?",
                        input->name, limit);
    }
    return buffer_check(contents);
}

Status input_whole(const char *path, size_t limit, Buffer *contents)
{
    Input input;
    Status status = input_open(path, &input);
    if (status == TB_OK)
        status = input_rest(&input, limit, contents);
    input_close(&input);
    return status;
}
