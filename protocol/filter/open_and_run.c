#include "protocol/filter/open_and_run.h"

#include <string.h>

#include "lib/io/file_claims.h"
#include "protocol/filter/file_transport.h"
#include "protocol/filter/loop.h"

/* Opening a file claims it too. This refuses what the command line shows before any work is done.
 */
static Status protect_inputs(Stage *stage)
{
    const char *written = stage->stream_options.out, *input;
    if (stage->filter->product)
        written = *(const char **)stage_member(stage, stage->filter->product);
    for (size_t i = 0; (input = options_input_file(i)); i++)
        if (strcmp(input, "-") != 0)
            TRY(claim_path(input, CLAIM_READ));
    return written && strcmp(written, "-") != 0 ? claim_path(written, CLAIM_WRITE) : TB_OK;
}

static Status open_links(Stage *stage)
{
    const Services *const services = stage->services;
    if (services->is_link(stage->stream_options.in))
        TRY(services->open_link(stage->stream_options.in, false, &stage->input));
    if (services->is_link(stage->stream_options.out))
        TRY(services->open_link(stage->stream_options.out, true, &stage->output));
    return TB_OK;
}

static Status check_options(Stage *stage)
{
    return stage->filter->check ? stage->filter->check(stage->state) : TB_OK;
}

static Status open_input(Stage *stage)
{
    if (stage->previous || !stage->filter->accepts || stage->input)
        return TB_OK;
    return file_transport_open(stage->stream_options.in, READ_STREAM, &stage->input);
}

static Status open_output(Stage *stage)
{
    if (stage->next || !filter_has_output(stage->filter))
        return TB_OK;
    if (!stage->output)
        TRY(file_transport_open(stage->stream_options.out,
                                stage->presenter ? WRITE_TEXT : WRITE_STREAM, &stage->output));
    if (!stage->presenter && stage->output->terminal)
        stage->presenter = stage->services->for_terminals;
    return TB_OK;
}

static Status for_each(Stage *first, Status (*step)(Stage *stage))
{
    for (Stage *stage = first; stage; stage = stage->next) {
        stage_enter(stage);
        TRY(stage_note_failure(stage, step(stage)));
    }
    return TB_OK;
}

Status stages_open(Stage *first)
{
    /* Links open first, so that any failure reaches the far end; files only once all is checked. */
    TRY(for_each(first, protect_inputs));
    TRY(for_each(first, open_links));
    TRY(for_each(first, check_options));
    return for_each(first, open_input);
}

Status stages_run(Stage *first)
{
    TRY(for_each(first, open_output));
    if (first->input && first->input->terminal)
        return FAIL(TB_BAD_USAGE,
                    "waiting for a stream, but the input is a terminal: pipe one in, as in "
                    "\"tb-radar ... | %s\", or give --in FILE. See %s --help",
                    first->reporter.tool, first->reporter.tool);
    return loop_run(first);
}
