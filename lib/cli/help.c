#include "lib/cli/help.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/base/version.h"

enum { WIDTH = 80 };

static Phrase signature(const Option *option)
{
    if (option->operand)
        return phrase("%s", option->value);
    return phrase("--%s%s%s", option->name, option->value ? " " : "",
                  option->value ? option->value : "");
}

static Phrase usage(const Command *command)
{
    const Option *const first = command_option(command, 0);
    if (!first || !first->operand)
        return phrase("%s [OPTION]...", command->name);
    if (strchr(first->value, ' ')) /* it takes all the words that follow */
        return phrase("%s [OPTION]... %s", command->name, first->value);
    return phrase(first->required ? "%s %s [OPTION]..." : "%s [%s] [OPTION]...", command->name,
                  first->value);
}

/* The option's help with its default and range, in `text`. */
static const char *explanation(const Option *option, Buffer *text)
{
    text->size = 0;
    buffer_puts(text, option->help);
    if (option->fallback)
        buffer_printf(text, " Default: %s.", option->fallback);
    else if (option->choice)
        buffer_printf(text, " Default: %s.", choice_name(option->value, 0).text);
    if (option->count || option->number)
        buffer_printf(text, " Range: %.9g to %.9g.", option->min, option->max);
    if (option->repeats)
        buffer_puts(text, " May be repeated.");
    return buffer_text(text);
}

static void wrap(Buffer *out, const char *text, int indent)
{
    for (size_t column = 0; *text; text += strspn(text, " ")) {
        const size_t length = strcspn(text, " ");
        if (column > 0 && column + 1 + length > WIDTH) {
            buffer_putc(out, '\n');
            column = 0;
        }
        buffer_printf(out, "%*s%.*s", column ? 1 : indent, "", (int)length, text);
        column += length + (column ? 1 : (size_t)indent);
        text += length;
    }
    buffer_putc(out, '\n');
}

static void as_help(const Command *command, Buffer *out, Buffer *text)
{
    buffer_printf(out, "Usage: %s\n%s.\n\n", usage(command).text, command->summary);
    wrap(out, command->description, 0);
    buffer_puts(out, "\nReads:\n");
    wrap(out, command->reads, 2);
    buffer_puts(out, "Writes:\n");
    wrap(out, command->writes, 2);
    buffer_puts(out, "\nOptions:\n");
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        buffer_printf(out, "  %s\n", signature(option).text);
        wrap(out, explanation(option, text), 6);
    }
    buffer_puts(out, "  --help, --version\n\nExample:\n  ");
    for (const char *c = command->example; *c; c++)
        buffer_printf(out, *c == '\n' ? "%c  " : "%c", *c);
    buffer_putc(out, '\n');
}

static void roff(Buffer *out, const char *before, const char *text)
{
    static const char special[] = "\\-'\n";
    static const char *const escapes[] = {"\\e", "\\-", "\\(aq", "\n\\&"};
    buffer_printf(out, "%s\\&", before);
    for (; *text; text++) {
        const char *const found = strchr(special, *text);
        if (found)
            buffer_puts(out, escapes[found - special]);
        else
            buffer_putc(out, *text);
    }
    buffer_putc(out, '\n');
}

static void as_man(const Command *command, Buffer *out, Buffer *text)
{
    buffer_printf(out, ".TH %s 1 \"\" \"tensorbeam %s\"\n", command->name, TB_VERSION);
    roff(out, ".SH NAME\n", phrase("%s - %s", command->name, command->summary).text);
    roff(out, ".SH SYNOPSIS\n", usage(command).text);
    roff(out, ".SH DESCRIPTION\n", command->description);
    roff(out, ".SH READS\n", command->reads);
    roff(out, ".SH WRITES\n", command->writes);
    buffer_puts(out, ".SH OPTIONS\n");
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        roff(out, ".TP\n\\fB", signature(option).text);
        roff(out, "\\fR", explanation(option, text));
    }
    roff(out, ".SH EXAMPLE\n.nf\n", command->example);
    roff(out, ".fi\n.SH EXIT STATUS\n",
         "0 on success, 1 for bad data or a failed run, 2 for bad usage.");
}

static void table_cell(Buffer *out, const char *text)
{
    for (; *text; text++)
        buffer_printf(out, *text == '|' ? "\\%c" : "%c", *text);
}

static void markdown_table(Buffer *out, const Command *command, bool shared, Buffer *text)
{
    buffer_puts(out, "| Option | Meaning |\n| --- | --- |\n");
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        if (option->unrecorded != shared)
            continue;
        buffer_puts(out, "| `");
        table_cell(out, signature(option).text);
        buffer_puts(out, "` | ");
        table_cell(out, explanation(option, text));
        buffer_puts(out, " |\n");
    }
}

/* The reference lists the options of transport once, and the rest under each tool. */
static void as_markdown(const Command *command, Buffer *out, Buffer *text)
{
    buffer_printf(out, "## %s\n\n%s. %s\n\n- Reads: %s\n- Writes: %s\n\n", command->name,
                  command->summary, command->description, command->reads, command->writes);
    if (!command_option(command, 0)->unrecorded) {
        markdown_table(out, command, false, text);
        buffer_putc(out, '\n');
    }
    buffer_printf(out, "```sh\n%s\n```\n", command->example);
}

static void as_bash(const Command *command, Buffer *out, Buffer *names)
{
    const char *const name = command->name + strlen("tb-");
    buffer_printf(out, "_tb_%s() {\n    local words=\n    case $3 in\n", name);
    const Option *option;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        if (!option->operand)
            buffer_printf(names, " --%s", option->name);
        if (option->choice || option->choices)
            buffer_printf(out, "    --%s) words='%s' ;;\n", option->name, option->value);
    }
    buffer_printf(out,
                  "    *) [[ $2 == -* ]] && words='--help --version%s' ;;\n    esac\n"
                  "    mapfile -t COMPREPLY < <(compgen -W \"${words//|/ }\" -- \"$2\")\n}\n"
                  "complete -o default -F _tb_%s %s\n",
                  buffer_text(names), name, command->name);
}

Status help_print(const Command *command, const char *form)
{
    Buffer out = {0}, text = {0};
    Status status = TB_OK;
    if (strcmp(form, "version") == 0)
        buffer_printf(&out, "%s (tensorbeam) %s\n", command->name, TB_VERSION);
    else if (strcmp(form, "help") == 0)
        as_help(command, &out, &text);
    else if (strcmp(form, "man") == 0)
        as_man(command, &out, &text);
    else if (strcmp(form, "markdown") == 0)
        as_markdown(command, &out, &text);
    else if (strcmp(form, "markdown-shared") == 0)
        markdown_table(&out, command, true, &text);
    else if (strcmp(form, "bash") == 0)
        as_bash(command, &out, &text);
    else
        status = FAIL(TB_BAD_USAGE, "--describe takes man, markdown, markdown-shared or bash");
    out.failed |= text.failed;
    if (status == TB_OK)
        status = buffer_check(&out);
    if (status == TB_OK && (fputs(buffer_text(&out), stdout) < 0 || fflush(stdout) != 0))
        status = FAIL(TB_SYSTEM, "cannot write to standard output: %s", strerror(errno));
    buffer_destroy(&out);
    buffer_destroy(&text);
    return status;
}
