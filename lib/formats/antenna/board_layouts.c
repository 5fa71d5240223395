#include "lib/formats/antenna/board_layouts.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "lib/base/limits.h"
#include "lib/base/numbers.h"
#include "lib/cli/values.h"
#include "lib/io/input.h"

/* The columns of pitch.csv. */
enum { PITCH_MM, LOWEST_GHZ, HIGHEST_GHZ, PITCH_COLUMNS };

static int names_board(const struct dirent *entry)
{
    return !strchr(entry->d_name, '.');
}

static const char *path_of(Arena *arena, const char *folder, const char *board, const char *file)
{
    Buffer path = {0};
    buffer_printf(&path, "%s/%s/%s", folder, board, file);
    const char *const copy = arena_text(arena, path.bytes, path.size);
    arena->failed |= path.failed;
    buffer_destroy(&path);
    return copy;
}

Status board_find(Arena *arena, const char *name, const char **tx_path, const char **rx_path)
{
    char program[PATH_MAX] = "";
    if (readlink("/proc/self/exe", program, sizeof program - 1) > 0)
        *strrchr(program, '/') = '\0';
    const char *const folders[] = {getenv("TB_BOARDS"),
                                   path_of(arena, program, "..", "share/tensorbeam/boards")};
    Phrase known = {""};
    *tx_path = NULL;
    for (size_t f = 0; f < COUNT_OF(folders); f++) {
        struct dirent **entries = NULL;
        const int count = folders[f] ? scandir(folders[f], &entries, names_board, alphasort) : 0;
        for (int i = 0; i < count; i++) {
            if (!*tx_path && strcasecmp(entries[i]->d_name, name) == 0) {
                *tx_path = path_of(arena, folders[f], entries[i]->d_name, "tx.csv");
                *rx_path = path_of(arena, folders[f], entries[i]->d_name, "rx.csv");
            }
            known = phrase("%s%s%s", known.text, known.text[0] ? ", " : "", entries[i]->d_name);
            free(entries[i]);
        }
        free(entries);
    }
    TRY(arena_check(arena));
    if (!*tx_path)
        return FAIL(TB_BAD_USAGE,
                    "the board \"%s\" is not known; known are: %s. For any other give "
                    "--tx and --rx",
                    name, known.text[0] ? known.text : "none, as the board data are not installed");
    return TB_OK;
}

static Status read_pitch(const char *path, double numbers[PITCH_COLUMNS])
{
    Buffer text = {0};
    Status status = input_whole(path, LIMIT_TEXT_BYTES, &text);
    const char *const line = strchr(buffer_text(&text), '\n');
    const Phrase row = phrase("%.*s", line ? (int)size_min(strcspn(line + 1, "\r\n"), 200) : 0,
                              line ? line + 1 : "");
    if (status == TB_OK && (split_numbers(row.text, ",", numbers, PITCH_COLUMNS) != PITCH_COLUMNS ||
                            !(numbers[PITCH_MM] > 0)))
        status = FAIL(TB_BAD_DATA,
                      "%s needs a header, and a line with pitch_mm,lowest_ghz,highest_ghz", path);
    buffer_destroy(&text);
    return status;
}

Status board_scale(const char *tx_path, double frequency, double *scale, Phrase *doubt)
{
    char path[PATH_MAX];
    double numbers[PITCH_COLUMNS] = {0};
    *scale = 1;
    *doubt = (Phrase){""};
    const int length = snprintf(path, sizeof path, "%.*spitch.csv",
                                (int)(strlen(tx_path) - strlen("tx.csv")), tx_path);
    if (frequency == 0 || length < 0 || (size_t)length >= sizeof path || access(path, F_OK) != 0)
        return TB_OK;
    TRY(read_pitch(path, numbers));
    if (frequency >= 1e9 * numbers[LOWEST_GHZ] && frequency <= 1e9 * numbers[HIGHEST_GHZ])
        *scale = 2e-3 * numbers[PITCH_MM] * frequency / LIGHT_SPEED;
    else
        *doubt = phrase("this board works from %g to %g GHz, not at %g: its pitch is taken as half "
                        "a wavelength",
                        numbers[LOWEST_GHZ], numbers[HIGHEST_GHZ], 1e-9 * frequency);
    return TB_OK;
}
