/* What writes a stream as text in place of frames. Each hook appends to `out`; `block` to its
 * pending bytes, which it flushes as it goes, since text is many times the size of its numbers. */
#pragma once

#include "protocol/frame/writer.h"
#include "protocol/schema/block.h"

typedef struct Presenter Presenter;

struct Presenter {
    /* First of all, with whether the text goes to a terminal. */
    void (*open)(Presenter *presenter, bool terminal);
    Status (*header)(Presenter *presenter, const Header *header, Buffer *out);
    Status (*block)(Presenter *presenter, const Header *header, Block *block, Writer *out);
    /* After the last stream, if all went well. */
    void (*finish)(Presenter *presenter, Buffer *out);
    /* Last of all, whatever happened. */
    void (*close)(Presenter *presenter);
};
