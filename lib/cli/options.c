#include "lib/cli/options.h"

#include <string.h>

#include "lib/cli/help.h"
#include "lib/cli/values.h"

enum { LONGEST_NAME = 40 };

static _Thread_local Arguments *given;

void options_use(Arguments *arguments)
{
    given = arguments;
}

static bool is_among(const Option *option, const char *names)
{
    return choice_index(names, option->name, strlen(option->name)) >= 0;
}

const char *option_first_given(const char *names)
{
    for (size_t i = 0; i < given->count; i++)
        if (is_among(given->option[i], names))
            return given->option[i]->name;
    return NULL;
}

bool option_given(const char *names)
{
    return option_first_given(names) != NULL;
}

Status option_refuse(const char *names, const char *reason)
{
    const char *const name = option_first_given(names);
    return name ? FAIL(TB_BAD_USAGE, "--%s has no effect %s: leave it out", name, reason) : TB_OK;
}

const char *options_value(const char *names, size_t index)
{
    for (size_t i = 0; i < given->count; i++)
        if (is_among(given->option[i], names) && index-- == 0)
            return given->value[i];
    return NULL;
}

const char *options_input_file(size_t index)
{
    for (size_t i = 0; i < given->count; i++)
        if (given->option[i]->reads_file && index-- == 0)
            return given->value[i];
    return NULL;
}

bool options_stream_on_stdin(void)
{
    return given->stream_on_stdin;
}

const char *options_history(void)
{
    return buffer_text(&given->history);
}

static size_t edit_distance(const char *a, size_t a_length, const char *b)
{
    const size_t b_length = size_min(strlen(b), LONGEST_NAME);
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= b_length; j++)
        row[j] = j;
    for (size_t i = 0; i < a_length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= b_length; j++) {
            const size_t replaced = diagonal + (a[i] != b[j - 1]);
            diagonal = row[j];
            row[j] = size_min(replaced, size_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[b_length];
}

static Status find_option(const Command *command, const char *word, const Option **found)
{
    const char *const name = word + strspn(word, "-"), *nearest = "help";
    const size_t length = strcspn(name, "=");
    size_t best = edit_distance(name, length, nearest);
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        if (option->operand)
            continue;
        const size_t edits = edit_distance(name, length, option->name);
        if (edits == 0 && name == word + 2) {
            *found = option;
            return TB_OK;
        }
        const size_t distance = strncmp(option->name, name, length) == 0 ? edits > 0 : edits;
        if (distance < best) {
            best = distance;
            nearest = option->name;
        }
    }
    return FAIL(TB_BAD_USAGE, "unknown option %.*s: did you mean --%s? See %s --help",
                (int)strcspn(word, "="), word, nearest, command->name);
}

static Status find_operand(const Command *command, const char *word, const Option **found)
{
    for (size_t i = 0; (*found = command_option(command, i)); i++)
        if ((*found)->operand && ((*found)->repeats || !option_given((*found)->name)))
            return TB_OK;
    return FAIL(TB_BAD_USAGE,
                "unexpected argument \"%s\": a stream comes on standard input or through --in, and "
                "a value has no spaces in it. See %s --help",
                word, command->name);
}

static Status store_choices(const Option *option, const char *text)
{
    for (;; text++) {
        const size_t length = strcspn(text, ",");
        const int index = choice_index(option->value, text, length);
        if (index < 0)
            return FAIL(TB_BAD_USAGE, "\"%.*s\" is not one of %s", (int)length, text,
                        option->value);
        *option->choices |= 1U << index;
        text += length;
        if (*text == '\0')
            return TB_OK;
    }
}

static Status store(const Option *option, const char *text)
{
    if (option->parse)
        return option->parse(text, option->target);
    if (option->choices)
        return store_choices(option, text);
    if (option->count)
        return parse_count(text, option->min, option->max, option->count);
    if (option->number)
        return parse_bounded(text, option->min, option->max, option->number);
    if (option->choice) {
        *option->choice = choice_index(option->value, text, strlen(text));
        if (*option->choice < 0)
            return FAIL(TB_BAD_USAGE, "\"%s\" is not one of %s", text, option->value);
    } else if (option->text) {
        *option->text = text;
    } else {
        *option->flag = true;
    }
    return TB_OK;
}

static void record_word(const char *word)
{
    const char *const plain =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.,:/=+@%";
    const bool quoted = !*word || word[strspn(word, plain)];
    buffer_puts(&given->history, quoted ? " '" : " ");
    while (*word) {
        const size_t run = strcspn(word, "'");
        text_append_printable(&given->history, word, run);
        buffer_puts(&given->history, word[run] ? "'\\''" : "");
        word += run + (word[run] != '\0');
    }
    buffer_puts(&given->history, quoted ? "'" : "");
}

static Status accept_option(const Option *option, const char *value)
{
    if (!option->repeats && option_given(option->name))
        return FAIL(TB_BAD_USAGE, "--%s was given twice: keep one", option->name);
    if (given->count == MOST_ARGUMENTS)
        return FAIL(TB_BAD_USAGE, "more than %d options were given", MOST_ARGUMENTS);
    TRY(status_at(store(option, value), "%s%s", option->operand ? "" : "--", option->name));
    given->option[given->count] = option;
    given->value[given->count++] = value;
    if (option->unrecorded)
        return TB_OK;
    if (!option->operand)
        record_word(phrase("--%s", option->name).text);
    if (option->value) /* a history names no host */
        record_word(strstr(value, "://") ? "ENDPOINT" : value);
    return TB_OK;
}

static Status parse_word(const Command *command, char *const *argv, int argc, int *at)
{
    const char *const word = argv[*at];
    const Option *option;
    if (word[0] != '-' || word[1] == '\0') {
        TRY(find_operand(command, word, &option));
        return accept_option(option, word);
    }
    TRY(find_option(command, word, &option));
    const char *const equals = strchr(word, '=');
    if (!option->value)
        return equals ? FAIL(TB_BAD_USAGE, "--%s takes no value", option->name)
                      : accept_option(option, "");
    if (equals)
        return accept_option(option, equals + 1);
    if (*at + 1 == argc || text_starts_with(argv[*at + 1], "--"))
        return FAIL(TB_BAD_USAGE, "--%s needs a value: %s", option->name, option->value);
    return accept_option(option, argv[++*at]);
}

static Status check_relations(const Command *command)
{
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        const bool present = option_given(option->name);
        if (option->required && !present)
            return FAIL(TB_BAD_USAGE, "%s%s is missing. See %s --help", option->operand ? "" : "--",
                        option->operand ? option->value : option->name, command->name);
        if (present && option->needs && !option_given(option->needs))
            return FAIL(TB_BAD_USAGE, "--%s needs --%s", option->name,
                        choice_name(option->needs, 0).text);
        if (present && option->excludes && option_given(option->excludes))
            return FAIL(TB_BAD_USAGE, "--%s cannot be combined with --%s: keep one", option->name,
                        option_first_given(option->excludes));
    }
    return TB_OK;
}

Status options_parse(const Command *command, int argc, char *const *argv, Arguments *arguments,
                     bool *answered)
{
    given = arguments;
    *answered = true;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0)
            return help_print(command, "help");
        if (strcmp(argv[i], "--version") == 0)
            return help_print(command, "version");
        if (text_starts_with(argv[i], "--describe="))
            return help_print(command, strchr(argv[i], '=') + 1);
    }
    *answered = false;
    buffer_puts(&given->history, command->name);
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++)
        if (option->fallback)
            TRY(store(option, option->fallback));
    for (int at = 1; at < argc; at++)
        TRY(parse_word(command, argv, argc, &at));
    TRY(buffer_check(&given->history));
    return check_relations(command);
}
