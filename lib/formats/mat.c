#include "lib/formats/mat.h"

#include <matio.h>
#include <string.h>

/* Up to this size a variable is read at once. So is a compressed v7 one of any size, which has no
 * way in but from its start. */
#define READ_AT_ONCE ((size_t)32 << 20)

typedef struct {
    mat_t *file;
    matvar_t *top, *array; /* the array is `top`, or a field inside it */
    Buffer parts;          /* a slab's real parts, then its imaginary parts */
} MatState;

/* matio reports some failures only through its log. */
static Phrase complaint;

/* The type of the log's callback changed in matio 1.5.27. */
#if MATIO_VERSION >= 1527
typedef const char *LogMessage;
#else
typedef char *LogMessage;
#endif

static void take_complaint(int level, LogMessage message)
{
    if (level <= MATIO_LOG_LEVEL_CRITICAL && !complaint.text[0])
        complaint = phrase("%s", message);
}

static void collect_complaints(void)
{
    complaint.text[0] = '\0';
    Mat_LogInitFunc("matio", take_complaint);
}

static Status unreadable(const Source *source)
{
    return FAIL(TB_BAD_DATA,
                "%s is damaged, or no MATLAB file of v5 or later (%s): save it with save -v7",
                source->input.name, complaint.text[0] ? complaint.text : "matio cannot read it");
}

static bool numeric_type(const matvar_t *variable, DType *dtype)
{
    static const struct {
        enum matio_classes class;
        DType dtype;
    } numeric[] = {{MAT_C_DOUBLE, {DTYPE_FLOAT, 8}}, {MAT_C_SINGLE, {DTYPE_FLOAT, 4}},
                   {MAT_C_INT8, {DTYPE_SIGNED, 1}},  {MAT_C_UINT8, {DTYPE_UNSIGNED, 1}},
                   {MAT_C_INT16, {DTYPE_SIGNED, 2}}, {MAT_C_UINT16, {DTYPE_UNSIGNED, 2}},
                   {MAT_C_INT32, {DTYPE_SIGNED, 4}}, {MAT_C_UINT32, {DTYPE_UNSIGNED, 4}},
                   {MAT_C_INT64, {DTYPE_SIGNED, 8}}, {MAT_C_UINT64, {DTYPE_UNSIGNED, 8}}};
    for (size_t i = 0; i < COUNT_OF(numeric); i++)
        if (variable->class_type == numeric[i].class && !variable->isLogical) {
            *dtype = numeric[i].dtype;
            dtype->is_complex = variable->isComplex != 0;
            return true;
        }
    return false;
}

static Phrase describe(const matvar_t *variable)
{
    const char *const classes =
        "empty|cell|struct|object|text|sparse|double|single|int8|uint8|int16|"
        "uint16|int32|uint32|int64|uint64|function|object";
    const size_t rank = variable->dims ? size_min((size_t)variable->rank, LIMIT_AXES) : 0;
    return phrase("%s (%s%s %s)", variable->name ? variable->name : "?",
                  variable->isComplex ? "complex " : "",
                  variable->isLogical ? "logical"
                                      : choice_name(classes, (int)variable->class_type).text,
                  phrase_shape(variable->dims, rank).text);
}

/* Keep the wanted variable's description, and list them all for a message. */
static Status find_variable(MatState *state, const Source *source, const char *variable)
{
    enum { LISTED_BYTES = 700 };
    const size_t length = variable ? strcspn(variable, ".") : 0;
    size_t count = 0;
    Buffer list = {0};
    for (matvar_t *next; (next = Mat_VarReadNextInfo(state->file));) {
        const bool named = next->name && next->name[0];
        if (named && list.size < LISTED_BYTES)
            buffer_printf(&list, "%s%s", count ? ", " : "", describe(next).text);
        count += named;
        if (named && !state->top &&
            (!variable ||
             (strlen(next->name) == length && memcmp(next->name, variable, length) == 0)))
            state->top = next;
        else
            Mat_VarFree(next);
    }
    Status status = TB_OK;
    if (count == 0)
        status = unreadable(source);
    else if (!state->top || (!variable && count > 1))
        status = FAIL(TB_BAD_DATA, "%s holds %s%s: choose one with --variable", source->input.name,
                      buffer_text(&list), list.size >= LISTED_BYTES ? " and more" : "");
    buffer_destroy(&list);
    return status;
}

static Status read_top(MatState *state, const Source *source)
{
    matvar_t *const whole = Mat_VarRead(state->file, state->top->name);
    Mat_VarFree(state->top);
    state->top = state->array = whole;
    return whole && !complaint.text[0] ? TB_OK : unreadable(source);
}

static Status not_numeric(const Source *source, matvar_t *variable)
{
    const bool is_struct = variable->class_type == MAT_C_STRUCT;
    const unsigned count = is_struct ? Mat_VarGetNumberOfFields(variable) : 0;
    char *const *const names = count ? Mat_VarGetStructFieldnames(variable) : NULL;
    if (names)
        return FAIL(TB_BAD_DATA,
                    "%s holds %s with the fields %s: choose one with --variable NAME.FIELD",
                    source->input.name, describe(variable).text,
                    phrase_list((const char *const *)names, count, ", ").text);
    return FAIL(TB_BAD_DATA,
                "%s holds %s, but a full numeric array is needed: convert it in MATLAB",
                source->input.name, describe(variable).text);
}

static Status follow_fields(MatState *state, const Source *source, const char *path)
{
    TRY(read_top(state, source));
    for (; path; path = strchr(path + 1, '.')) {
        matvar_t *const parent = state->array;
        const Phrase name = phrase("%.*s", (int)strcspn(path + 1, "."), path + 1);
        if (parent->class_type != MAT_C_STRUCT || parent->rank != 2 ||
            parent->dims[0] * parent->dims[1] != 1)
            return FAIL(TB_BAD_DATA, "%s holds %s, but only a single struct has a field to choose",
                        source->input.name, describe(parent).text);
        state->array = Mat_VarGetStructFieldByName(parent, name.text, 0);
        if (!state->array)
            return not_numeric(source, parent);
    }
    return TB_OK;
}

static void interleave(const char *re, const char *im, size_t count, size_t size, char *out)
{
    for (size_t i = 0; i < count; i++) {
        memcpy(out + 2 * i * size, re + i * size, size);
        memcpy(out + (2 * i + 1) * size, im + i * size, size);
    }
}

static Status read_from_memory(Source *source, size_t axis, size_t first, size_t *count, void *out)
{
    const matvar_t *const array = ((MatState *)source->format)->array;
    const mat_complex_split_t *const split = array->data;
    const size_t item = source_span(source, axis + 1, source->rank), size = source->dtype.part_size;
    for (size_t run = 0; run < source_span(source, 0, axis); run++) {
        const size_t start = (run * source->shape[axis] + first) * item * size;
        char *const to = (char *)out + run * *count * item * dtype_size(source->dtype);
        if (array->isComplex)
            interleave((char *)split->Re + start, (char *)split->Im + start, *count * item, size,
                       to);
        else
            memcpy(to, (char *)array->data + start, *count * item * size);
    }
    return TB_OK;
}

static Status read_from_file(Source *source, size_t axis, size_t first, size_t *count, void *out)
{
    MatState *const state = source->format;
    const size_t rank = (size_t)state->array->rank, size = source->dtype.part_size;
    const size_t total = source_span(source, 0, source->rank) / source->shape[axis] * *count;
    int start[LIMIT_AXES] = {0}, stride[LIMIT_AXES], edge[LIMIT_AXES];
    /* Axes of length 1 may have been added or dropped, so the cut one is found by what lies inside.
     */
    const size_t inside = source_span(source, axis + 1, source->rank);
    for (size_t i = 0, below = 1; i < rank; below *= state->array->dims[i++]) {
        const bool cut = below == inside && state->array->dims[i] == source->shape[axis];
        stride[i] = 1;
        start[i] = cut ? (int)first : 0;
        edge[i] = (int)(cut ? *count : state->array->dims[i]);
    }
    buffer_reserve(&state->parts, source->dtype.is_complex ? 2 * total * size : 0);
    TRY(buffer_check(&state->parts));
    mat_complex_split_t split = {
        state->parts.bytes, state->parts.bytes + (source->dtype.is_complex ? total * size : 0)};
    if (Mat_VarReadData(state->file, state->array, source->dtype.is_complex ? &split : out, start,
                        stride, edge) != 0 ||
        complaint.text[0])
        return unreadable(source);
    if (source->dtype.is_complex)
        interleave(split.Re, split.Im, total, size, out);
    return TB_OK;
}

static void close_file(Source *source)
{
    MatState *const state = source->format;
    Mat_VarFree(state->top);
    buffer_destroy(&state->parts);
    if (state->file)
        Mat_Close(state->file);
}

static Status take_shape(const matvar_t *array, Source *source)
{
    if (array->rank < 1 || (size_t)array->rank > LIMIT_AXES || !array->dims)
        return FAIL(TB_BAD_DATA, "%s has more than %zu axes", source->input.name, LIMIT_AXES);
    source->rank = (size_t)array->rank;
    source->reversed = true;
    for (size_t i = 0; i < source->rank; i++) {
        source->shape[i] = array->dims[source->rank - 1 - i];
        if (source->shape[i] > INT32_MAX)
            return unreadable(source);
    }
    return TB_OK;
}

/* matio reads a v5 file that was cut short without a word, so the lengths of its variables, which
 * follow the 128-byte header, are added up here. */
static Status check_length(Input *input)
{
    unsigned char bytes[8] = {0};
    size_t got;
    TRY(input_seek(input, 126));
    TRY(input_read(input, bytes, 2, &got));
    const DType length_type = {DTYPE_UNSIGNED, 4, false, bytes[0] == 'M'};
    uint64_t end = 128;
    for (double length; end + sizeof bytes <= input->size; end += sizeof bytes + (uint64_t)length) {
        TRY(input_seek(input, end));
        TRY(input_read(input, bytes, sizeof bytes, &got));
        dtype_to_double(length_type, bytes + 4, 1, &length);
    }
    if (end > input->size)
        return FAIL(TB_BAD_DATA, "%s is damaged: it has %llu bytes, but its variables need %llu",
                    input->name, (unsigned long long)input->size, (unsigned long long)end);
    return TB_OK;
}

static Status open_file(MatState *state, Source *source)
{
    if (!source->input.seekable)
        return FAIL(TB_BAD_DATA, "a MATLAB file cannot come through a pipe: name the file");
    collect_complaints();
    state->file = Mat_Open(source->input.name, MAT_ACC_RDONLY);
    if (!state->file || Mat_GetVersion(state->file) == MAT_FT_MAT4)
        return unreadable(source);
    return Mat_GetVersion(state->file) == MAT_FT_MAT5 ? check_length(&source->input) : TB_OK;
}

Status mat_open(Arena *arena, const char *variable, Source *source)
{
    MatState *const state = source->format = ZEROS(arena, MatState, 1);
    TRY(arena_check(arena));
    source->close = close_file;
    TRY(open_file(state, source));
    TRY(find_variable(state, source, variable));
    complaint.text[0] = '\0'; /* about other variables */
    state->array = state->top;
    const char *const fields = variable ? strchr(variable, '.') : NULL;
    if (fields)
        TRY(follow_fields(state, source, fields));
    const bool empty = state->array->class_type == MAT_C_EMPTY;
    if (!empty && !numeric_type(state->array, &source->dtype))
        return not_numeric(source, state->array);
    TRY(take_shape(state->array, source));
    const size_t count = source_span(source, 0, source->rank);
    const size_t bytes = size_product(count, dtype_size(source->dtype));
    if (empty || count == 0)
        return FAIL(TB_BAD_DATA, "%s holds %s, which is empty or of no known class",
                    source->input.name, describe(state->array).text);
    const bool v73 = Mat_GetVersion(state->file) == MAT_FT_MAT73;
    const bool packed = !v73 && state->array->compression != MAT_COMPRESSION_NONE;
    if (!v73 && (bytes > LIMIT_ALLOCATION || count / (packed ? 2000 : 1) > source->input.size))
        return unreadable(source);
    source->read = !fields && !packed && bytes > READ_AT_ONCE ? read_from_file : read_from_memory;
    if (!fields && source->read == read_from_memory)
        TRY(read_top(state, source));
    const bool whole =
        state->array->data && state->array->nbytes == count * source->dtype.part_size;
    return whole || source->read == read_from_file ? TB_OK : unreadable(source);
}
