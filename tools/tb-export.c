#include "protocol/filter/tool.h"
#include "tools/export/bundle.h"
#include "tools/export/cloud.h"
#include "tools/export/fields.h"

#define DATA_BIT (1U << FIELD_DATA)

/* Waveforms and codes can be huge, and slow to make. */
#define USUAL_FIELDS (~(1U << FIELD_WAVEFORMS | 1U << FIELD_CODES))

typedef enum { FILE_ARRAY, FILE_BUNDLE, FILE_CLOUD } FileKind;

struct State {
    const char *path;
    unsigned fields;
    bool concatenate;
    FileKind kind;
    size_t streams;
    Stack stack; /* for FILE_ARRAY its export is the file, whatever the field */
    Output output;
    NpzWriter bundle;
    Cloud cloud;
};

static State parsed = {.stack = {.export = {.output = {.descriptor = -1}}},
                       .output = {.descriptor = -1}};

static const Option options[] = {
    {"file", "FILE",
     "A .npy; a .mat, whose variable is named after the field; a .npz of several fields; or a .ply "
     "or .pcd of the estimates' positions in metres.",
     .text = &parsed.path, .operand = true, .required = true},
    {"field", FIELDS,
     "data, the default, is the blocks, stacked on a first axis. weights is E; waveforms is the "
     "signal that each "
     "antenna must send, [element, sample]; codes are the orthogonal waveforms behind it; tx and "
     "rx are positions in wavelengths, with a z if the array has one. Patterns are [element, "
     "theta, phi], each referred to its element, at the angles that tb-print --header lists; "
     "coupling is [port, element]. phases are the codes k of a design with --phase-bits N, "
     "[element, waveform]: the antenna turns its signal by k / 2^N of a circle, the phase of "
     "conj(E). "
     "A .npz takes several, between commas: by default all that the stream has, but waveforms and "
     "codes.",
     .choices = &parsed.fields, .repeats = true},
    {"concatenate", NULL,
     "Join blocks along their first axis, for rows or cells that vary in number.",
     .flag = &parsed.concatenate},
    {0}};

static Status open_array(State *self)
{
    if (!text_ends_with(self->path, ".npy") && !text_ends_with(self->path, ".mat"))
        return FAIL(TB_BAD_USAGE, "%s must end in .npy or .mat, or in .npz, .ply or .pcd",
                    self->path);
    if (self->fields & (self->fields - 1))
        return FAIL(TB_BAD_USAGE, "%s holds one field: name one, or export to .npz", self->path);
    return export_open(self->path, self->fields == DATA_BIT && !self->concatenate,
                       &self->stack.export);
}

static Status check(State *self)
{
    CloudFormat format;
    if (cloud_format_of(self->path, &format)) {
        self->kind = FILE_CLOUD;
        TRY(option_refuse("field|concatenate", "on a point cloud"));
        TRY(output_open(self->path, NEW_FILE_WHOLE, &self->output));
        return cloud_create(format, &self->cloud.file);
    }
    self->kind = text_ends_with(self->path, ".npz") ? FILE_BUNDLE : FILE_ARRAY;
    if (self->fields == 0)
        self->fields = self->kind == FILE_BUNDLE ? USUAL_FIELDS : DATA_BIT;
    if (!(self->fields & DATA_BIT))
        TRY(option_refuse("concatenate", "except on --field data"));
    if (self->kind == FILE_ARRAY)
        return open_array(self);
    TRY(output_open(self->path, NEW_FILE_WHOLE, &self->output));
    TRY(npz_writer_create(&self->output, &self->bundle));
    return export_open_spool(!self->concatenate, &self->stack.export);
}

static Field only_field(const State *self)
{
    return (Field)__builtin_ctz(self->fields);
}

static Status start(State *self, Header *header)
{
    if (self->kind == FILE_CLOUD)
        return cloud_start(&self->cloud, header);
    const bool first = self->streams++ == 0, optional = !option_given("field");
    if (self->fields == DATA_BIT || (optional && first && !header->has_radar))
        return TB_OK;
    if (!header->has_radar || !first)
        return FAIL(TB_BAD_DATA, "the radar's fields need exactly one stream, with a radar: for "
                                 "others give --field data");
    if (self->kind == FILE_BUNDLE)
        return bundle_add_fields(&self->bundle, header, self->fields, optional);
    return export_field(header, only_field(self), &self->stack.export);
}

static Status block(State *self, const Header *header, Block *block)
{
    if (self->kind == FILE_CLOUD)
        return cloud_add_block(&self->cloud, header, block);
    return self->fields & DATA_BIT ? stack_add(&self->stack, header, block) : TB_OK;
}

static Status finish(State *self, Header *header)
{
    Arena *const arena = header->map.arena;
    if (self->kind == FILE_CLOUD)
        return cloud_write(&self->cloud.file, &self->output);
    if (self->kind == FILE_ARRAY && self->fields == DATA_BIT)
        return stack_finish(arena, &self->stack);
    if (self->kind == FILE_ARRAY)
        return export_finish(arena, &self->stack.export, choice_name(FIELDS, only_field(self)).text,
                             NULL);
    if (self->fields & DATA_BIT && (header->content != CONTENT_RADAR || option_given("field")))
        TRY(bundle_add_stack(arena, &self->bundle, &self->stack));
    return npz_writer_finish(&self->bundle);
}

static Status close_file(State *self, Status outcome)
{
    npz_writer_destroy(&self->bundle);
    cloud_destroy(&self->cloud.file);
    return output_close(&self->output, stack_close(&self->stack, outcome));
}

const Tool tb_export = {
    .command =
        {"tb-export", "Write tensors to a NumPy or MATLAB file, or a point cloud",
         "The file appears only if the whole run succeeds; otherwise an existing one stays as it "
         "was. A .mat or .npz of estimates or a table also has their names in the variable "
         "columns. "
         "All blocks must have the same columns, or the same axes and grid. A cloud's points also "
         "have "
         "velocity_mps, snr_db, power_db, flags, block and time_s, where the rows do.",
         .reads = "any stream.", .writes = "the file.",
         .example = "tb-radar --grid 2x2 | tb-export signals.mat --field waveforms",
         .options = {options}},
    .filter = {FILTER_SINK, READS_ALL, .sees_failures = true, .product = &parsed.path,
               .check = check, .start = start, .block = block, .finish = finish,
               .close = close_file, STATE(parsed)}};
