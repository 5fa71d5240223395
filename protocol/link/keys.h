/* CURVE keys in files. A line is "secret KEY" or "public KEY" in Z85; what follows the key is a
 * comment, and so is a line that starts with #. */
#pragma once

#include "lib/base/buffer.h"

enum { KEY_BYTES = 32, KEY_LETTERS = 40 /* in Z85 */ };

/* Append the file's keys of the wanted kind, at least one; a key of the other kind is an error. */
MUST_CHECK Status keys_read(const char *path, bool secret, Buffer *keys);

/* The same for exactly one key. */
MUST_CHECK Status key_read(const char *path, bool secret, unsigned char key[KEY_BYTES]);

/* Write a new pair to NAME.key, for its owner only, and NAME.pub. Neither may exist. */
MUST_CHECK Status keys_generate(const char *name);
