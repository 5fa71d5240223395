/* What writes a stream as text in place of frames. Each hook appends to `out`; `block` to its
 * pending bytes, which it flushes as it goes, since text is many times the size of its numbers. */
#pragma once

#include "protocol/frame/writer.h"
#include "protocol/schema/block.h"

typedef struct Presenter Presenter;

struct Presenter {
    /* First of all, with the columns of the terminal that the text goes to, or 0. */
    void (*open)(Presenter *presenter, size_t terminal_width);
    Status (*header)(Presenter *presenter, const Header *header, Buffer *out);
    Status (*block)(Presenter *presenter, const Header *header, Block *block, Writer *out);
    /* After the last stream, if all went well. */
    void (*finish)(Presenter *presenter, Buffer *out);
    /* Last of all, whatever happened. */
    void (*close)(Presenter *presenter);
};
