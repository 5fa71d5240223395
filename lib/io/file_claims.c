#include "lib/io/file_claims.h"

#include <pthread.h>

#include "lib/base/buffer.h"

typedef struct {
    dev_t device;
    ino_t inode;
    ClaimKind kind;
} Claim;

static Buffer claims;
static pthread_mutex_t claims_lock = PTHREAD_MUTEX_INITIALIZER;

static Status add_claim(Claim claim, const char *name)
{
    const Claim *const earlier = (const void *)claims.bytes;
    for (size_t i = 0; i < claims.size / sizeof claim; i++) {
        if (earlier[i].device != claim.device || earlier[i].inode != claim.inode)
            continue;
        if (earlier[i].kind == claim.kind)
            return TB_OK;
        return FAIL(TB_BAD_USAGE, "%s is both an input and the output: write to another file",
                    name);
    }
    buffer_append(&claims, &claim, sizeof claim);
    return buffer_check(&claims);
}

Status claim_file(const struct stat *facts, ClaimKind kind, const char *name)
{
    if (!S_ISREG(facts->st_mode) && !S_ISBLK(facts->st_mode))
        return TB_OK;
    pthread_mutex_lock(&claims_lock);
    const Status status = add_claim((Claim){facts->st_dev, facts->st_ino, kind}, name);
    pthread_mutex_unlock(&claims_lock);
    return status;
}

Status claim_path(const char *path, ClaimKind kind)
{
    struct stat facts;
    return stat(path, &facts) == 0 ? claim_file(&facts, kind, path) : TB_OK;
}
