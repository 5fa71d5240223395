#include "protocol/link/keys.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zmq.h>

#include "lib/base/limits.h"
#include "lib/cli/report.h"
#include "lib/formats/table/text_encoding.h"
#include "lib/io/output.h"

static Status parse_keys(const char *text, bool secret, Buffer *keys)
{
    for (size_t line = 1; *text; line++, text += *text == '\n') {
        const Phrase row = phrase("%.*s", (int)strcspn(text, "\n"), text);
        text += strcspn(text, "\n");
        char kind[8] = "", letters[KEY_LETTERS + 2] = "";
        uint8_t key[KEY_BYTES];
        if (sscanf(row.text, "%7s %41s", kind, letters) < 1 || kind[0] == '#')
            continue;
        if (strcmp(kind, secret ? "public" : "secret") == 0)
            return FAIL(TB_BAD_DATA, "line %zu is a %s key, but the %s file is needed here", line,
                        kind, secret ? ".key" : ".pub");
        if (strcmp(kind, secret ? "secret" : "public") != 0 || strlen(letters) != KEY_LETTERS ||
            !zmq_z85_decode(key, letters))
            return FAIL(TB_BAD_DATA, "line %zu is no key: make keys with tb-keygen", line);
        buffer_append(keys, key, sizeof key);
    }
    TRY(buffer_check(keys));
    return keys->size > 0 ? TB_OK : FAIL(TB_BAD_DATA, "there is no key in it");
}

Status keys_read(const char *path, bool secret, Buffer *keys)
{
    Buffer file = {0}, text = {0};
    Status status = input_whole(path, LIMIT_TEXT_BYTES, &file);
    if (status == TB_OK)
        status = status_at(text_decode(file.bytes, file.size, true, &text), "%s", path);
    if (status == TB_OK)
        status = status_at(parse_keys(buffer_text(&text), secret, keys), "%s", path);
    struct stat facts;
    if (status == TB_OK && secret && stat(path, &facts) == 0 && S_ISREG(facts.st_mode) &&
        facts.st_mode & 077)
        WARN("others can read the secret key %s: chmod 600 it", path);
    buffer_destroy(&file);
    buffer_destroy(&text);
    return status;
}

Status key_read(const char *path, bool secret, unsigned char key[KEY_BYTES])
{
    Buffer keys = {0};
    Status status = keys_read(path, secret, &keys);
    if (status == TB_OK && keys.size != KEY_BYTES)
        status =
            FAIL(TB_BAD_DATA, "%s holds %zu keys, but one is needed", path, keys.size / KEY_BYTES);
    if (status == TB_OK)
        memcpy(key, keys.bytes, KEY_BYTES);
    buffer_destroy(&keys);
    return status;
}

static Status write_key(const char *path, mode_t mode, const char *kind, const char *key)
{
    Output output = {path, open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode)};
    if (output.descriptor < 0)
        return FAIL(TB_SYSTEM, "cannot create %s: %s; a key is never replaced", path,
                    strerror(errno));
    const Phrase line = phrase("%s %s\n", kind, key);
    const Status status =
        output_close(&output, output_write(&output, line.text, strlen(line.text)));
    if (status != TB_OK)
        unlink(path);
    return status;
}

Status keys_generate(const char *name)
{
    char public[KEY_LETTERS + 1], secret[KEY_LETTERS + 1], paths[2][PATH_MAX];
    if (zmq_curve_keypair(public, secret) != 0)
        return FAIL(TB_SYSTEM, "this ZeroMQ was built without CURVE");
    if (snprintf(paths[0], PATH_MAX, "%s.key", name) >= PATH_MAX ||
        snprintf(paths[1], PATH_MAX, "%s.pub", name) >= PATH_MAX)
        return FAIL(TB_BAD_USAGE, "the name is too long");
    TRY(write_key(paths[0], 0600, "secret", secret));
    const Status status = write_key(paths[1], 0644, "public", public);
    if (status != TB_OK)
        unlink(paths[0]);
    return status;
}
