#include "lib/formats/recording/sigmf_files.h"

#include <string.h>

#include "lib/formats/array/variable_list.h"
#include "lib/formats/recording/sigmf_metadata.h"

#define META ".sigmf-meta"
#define DATA ".sigmf-data"
#define COLLECTION ".sigmf-collection"

static bool is_archive(const char *path)
{
    static const char *const endings[] = {".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (text_ends_with(path, endings[i]))
            return true;
    return false;
}

static bool is_recording(const char *path)
{
    return text_ends_with(path, META) || text_ends_with(path, DATA);
}

bool sigmf_is_named(const char *path)
{
    return is_recording(path) || text_ends_with(path, COLLECTION) || is_archive(path);
}

static size_t stem_length(const char *path)
{
    return strlen(path) - (is_recording(path) ? strlen(META) : 0);
}

/* With its slash. */
static size_t folder_length(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

static const char *spliced(Arena *arena, const char *start, size_t length, const char *end)
{
    char *const path = ZEROS(arena, char, length + strlen(end) + 1);
    if (path)
        memcpy(mempcpy(path, start, length), end, strlen(end) + 1);
    return path;
}

/* The text lasts as long as the arena. */
static Status read_text(Arena *arena, const FileTree *tree, const char *path, const char **text,
                        size_t *size)
{
    Input input;
    Buffer contents = {0};
    Status status = file_tree_open(arena, tree, path, &input);
    if (status == TB_OK)
        status = input_rest(&input, LIMIT_TEXT_BYTES, &contents);
    input_close(&input);
    *size = status == TB_OK ? contents.size : 0;
    *text = arena_text(arena, contents.bytes, *size);
    buffer_destroy(&contents);
    TRY(status);
    return arena_check(arena);
}

static Status read_recording(Arena *arena, const FileTree *tree, const char *path,
                             SigmfRecording *recording)
{
    const char *const meta = spliced(arena, path, stem_length(path), META);
    const char *text, *dataset = NULL;
    size_t size;
    TRY(arena_check(arena));
    TRY(read_text(arena, tree, meta, &text, &size));
    TRY(status_at(sigmf_parse(arena, text, size, &recording->format, &dataset), "%s", meta));
    recording->data_path = dataset ? spliced(arena, path, folder_length(path), dataset)
                                   : spliced(arena, path, stem_length(path), DATA);
    return arena_check(arena);
}

/* macOS packs a file ._NAME beside each. */
static bool is_member_of_kind(const char *member, const char *ending)
{
    return text_ends_with(member, ending) &&
           !text_starts_with(member + folder_length(member), "._");
}

/* Whether a member is the metadata of the recording `name`, in whichever folder. */
static bool has_name(const char *member, const char *name)
{
    const size_t stem = stem_length(member), length = stem_length(name);
    return is_member_of_kind(member, META) && stem >= length &&
           memcmp(member + stem - length, name, length) == 0 &&
           (stem == length || member[stem - length - 1] == '/');
}

/* The names in a collection count from its folder. In an archive each may have one of its own. */
static Status follow_collection(Arena *arena, const FileTree *tree, const char *path,
                                Paths *recordings)
{
    const char *text;
    size_t size;
    Paths names;
    TRY(read_text(arena, tree, path, &text, &size));
    TRY(status_at(sigmf_parse_collection(arena, text, size, &names), "%s", path));
    const char **const paths = ARRAY(arena, const char *, names.count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < names.count; i++) {
        paths[i] = spliced(arena, path, folder_length(path), names.at[i]);
        size_t matches = 0;
        for (size_t k = 0; k < tree->members.count; k++)
            if (has_name(tree->members.at[k], names.at[i]) && matches++ == 0)
                paths[i] = tree->members.at[k];
        if (matches > 1)
            return FAIL(TB_BAD_DATA, "%s holds several recordings named %s: pack only one",
                        tree->archive, names.at[i]);
    }
    *recordings = (Paths){names.count, paths};
    return arena_check(arena);
}

static Status choose_members(Arena *arena, const char *variable, SigmfSet *set, Paths *recordings)
{
    const Paths members = set->tree.members;
    const char **const chosen = ARRAY(arena, const char *, members.count);
    TRY(arena_check(arena));
    const char *collection = NULL;
    size_t count = 0, collections = 0;
    VariableList list = {0};
    for (size_t i = 0; i < members.count; i++) {
        const char *const member = members.at[i];
        if (is_member_of_kind(member, COLLECTION) && collections++ == 0)
            collection = member;
        if (!is_member_of_kind(member, META))
            continue;
        variables_add(&list, phrase("%.*s", (int)stem_length(member), member).text);
        if (!variable || has_name(member, variable))
            chosen[count++] = member;
    }
    if (collections == 1 && !variable) {
        set->by_rx = true;
        return follow_collection(arena, &set->tree, collection, recordings);
    }
    paths_sort(chosen, count);
    *recordings = (Paths){count, chosen};
    if (count == 1 || (count > 1 && set->by_rx))
        return TB_OK;
    if (list.count == 0)
        return FAIL(TB_BAD_DATA, "%s holds no " META " file: pack it again with the metadata",
                    set->tree.archive);
    return FAIL(
        TB_BAD_DATA,
        "%s holds %s%s: choose one with --variable, or give --join rx if they are the receivers",
        set->tree.archive, list.text, list.cut_short ? " and more" : "");
}

Status sigmf_gather(Arena *arena, Paths paths, const char *variable, bool by_rx, SigmfSet *set)
{
    const char *const first = paths.at[0];
    *set = (SigmfSet){.by_rx = by_rx};
    for (size_t i = 0; paths.count > 1 && i < paths.count; i++)
        if (is_archive(paths.at[i]) || text_ends_with(paths.at[i], COLLECTION))
            return FAIL(TB_BAD_USAGE, "%s holds its own recordings: import it by itself",
                        paths.at[i]);
    if (is_archive(first)) {
        set->tree = (FileTree){first, "tar or zip archive", "pack it again"};
        TRY(archive_list(arena, &set->tree));
        TRY(choose_members(arena, variable, set, &paths));
    } else if (variable) {
        return FAIL(TB_BAD_USAGE,
                    "--variable picks a recording only from an archive: leave it out");
    } else if (text_ends_with(first, COLLECTION)) {
        set->by_rx = true;
        TRY(follow_collection(arena, &set->tree, first, &paths));
    }
    set->count = paths.count;
    set->at = ARRAY(arena, SigmfRecording, paths.count);
    TRY(arena_check(arena));
    for (size_t i = 0; i < paths.count; i++) {
        TRY(read_recording(arena, &set->tree, paths.at[i], &set->at[i]));
        const double rate = set->at[i].format.rate, first_rate = set->at[0].format.rate;
        if (rate > 0 && first_rate > 0 && fabs(rate - first_rate) > 1e-9 * rate)
            return FAIL(TB_BAD_DATA,
                        "%s has %.9g samples a second, but %s has %.9g: they are not parts of one "
                        "recording",
                        paths.at[i], rate, paths.at[0], first_rate);
        for (size_t k = 0; k < i; k++)
            if (strcmp(set->at[k].data_path, set->at[i].data_path) == 0)
                return FAIL(TB_BAD_DATA,
                            "%s is named twice: name only the " META " of each recording, once",
                            set->at[i].data_path);
    }
    return TB_OK;
}
