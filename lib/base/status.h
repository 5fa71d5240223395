/* Error codes. The library never prints and never exits: a failing function records a message for
 * the calling thread and returns a code. */
#pragma once

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define MUST_CHECK __attribute__((warn_unused_result))

typedef enum {
    TB_OK = 0,
    TB_BAD_DATA,      /* a file or stream that cannot be used */
    TB_BAD_USAGE,     /* options that make no sense; the only code that exits with 2 */
    TB_BAD_BLOCK,     /* this block cannot be processed, but the next may be */
    TB_NO_MEMORY,     /* an allocation failed or exceeded its limit */
    TB_SYSTEM,        /* the operating system, a library or a peer failed */
    TB_INFEASIBLE,    /* the bounds of an optimisation cannot be met */
    TB_NOT_CONVERGED, /* an iteration gave up */
    TB_CLOSED         /* whoever read our output has left */
} Status;

enum { MESSAGE_SIZE = 1024 };

/* Replace this thread's message. The arguments may include status_message(). */
void status_record(const char *format, ...) PRINTF_LIKE(1, 2);

/* This thread's latest message; valid until its next failure. */
const char *status_message(void);

/* If `status` is a failure, put "PLACE: " before its message. Returns `status`. */
Status status_at(Status status, const char *format, ...) PRINTF_LIKE(2, 3);

/* An outcome with its message, for keeping while other calls fail or for carrying to another
 * thread. A zeroed one is a success. */
typedef struct {
    Status status;
    char message[MESSAGE_SIZE];
} Failure;

void failure_keep(Failure *failure, Status status);
/* Return the kept code, with its message as this thread's again. */
Status failure_raise(const Failure *failure);

#define FAIL(code, ...) (status_record(__VA_ARGS__), (code))

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const Status tried = (call);                                                               \
        if (tried != TB_OK)                                                                        \
            return tried;                                                                          \
    } while (0)
