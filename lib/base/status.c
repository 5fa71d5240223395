#include "lib/base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[MESSAGE_SIZE];

void status_record(const char *format, ...)
{
    char text[MESSAGE_SIZE] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, sizeof text);
}

const char *status_message(void)
{
    return message;
}

Status status_at(Status status, const char *format, ...)
{
    if (status == TB_OK)
        return status;
    char place[MESSAGE_SIZE / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    status_record("%s: %s", place, message);
    return status;
}

void failure_keep(Failure *failure, Status status)
{
    failure->status = status;
    if (status != TB_OK)
        memcpy(failure->message, message, sizeof message);
}

Status failure_raise(const Failure *failure)
{
    if (failure->status != TB_OK)
        memcpy(message, failure->message, sizeof message);
    return failure->status;
}
