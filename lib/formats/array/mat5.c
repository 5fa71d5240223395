/* MATLAB's v5 to v7. matio lists the variables, and loads whole those that are compressed or inside
 * a struct. The numbers of any other are read where they lie. */
#include "lib/formats/array/mat5.h"

#include <matio.h>
#include <string.h>

#include "lib/formats/array/mat5_layout.h"
#include "lib/formats/array/mat_common.h"

/* Deflate packs 1032 bytes into one at best, so a file that claims more is damaged. */
enum { MOST_NUMBERS_IN_A_BYTE = 2000 };

typedef struct {
    mat_t *file;
    matvar_t *top, *array; /* the array is `top`, or a field inside it */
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
    VariableList list = {0};
    for (matvar_t *next; (next = Mat_VarReadNextInfo(state->file));) {
        const bool named = next->name && next->name[0];
        if (named)
            variables_add(&list, describe(next).text);
        if (named && !state->top && variable_matches(variable, next->name))
            state->top = next;
        else
            Mat_VarFree(next);
    }
    if (list.count == 0)
        return unreadable(source);
    return variables_check(&list, source->input.name, variable, state->top != NULL);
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
    const Phrase fields = phrase_list((const char *const *)names, names ? count : 0, ", ");
    return mat_not_numeric(source, describe(variable).text, fields.text);
}

static Status follow_fields(MatState *state, const Source *source, const char *path)
{
    TRY(read_top(state, source));
    for (; path; path = strchr(path + 1, '.')) {
        matvar_t *const parent = state->array;
        const Phrase name = phrase("%.*s", (int)strcspn(path + 1, "."), path + 1);
        if (parent->class_type != MAT_C_STRUCT || parent->rank != 2 ||
            parent->dims[0] * parent->dims[1] != 1)
            return mat_has_no_fields(source, describe(parent).text);
        state->array = Mat_VarGetStructFieldByName(parent, name.text, 0);
        if (!state->array)
            return not_numeric(source, parent);
    }
    return TB_OK;
}

static void close_file(Source *source)
{
    MatState *const state = source->format;
    Mat_VarFree(state->top);
    if (state->file)
        Mat_Close(state->file);
}

static Status take_shape(const matvar_t *array, Source *source)
{
    if (array->rank < 1 || (size_t)array->rank > LIMIT_AXES || !array->dims)
        return FAIL(TB_BAD_DATA, "%s has more than %zu axes", source->input.name, LIMIT_AXES);
    source->rank = (size_t)array->rank;
    for (size_t i = 0; i < source->rank; i++) {
        source->shape[i] = array->dims[source->rank - 1 - i];
        if (source->shape[i] > INT32_MAX)
            return unreadable(source);
    }
    return TB_OK;
}

static Status open_file(MatState *state, Source *source, bool big_endian)
{
    collect_complaints();
    state->file = Mat_Open(source->input.name, MAT_ACC_RDONLY);
    if (!state->file || Mat_GetVersion(state->file) != MAT_FT_MAT5)
        return unreadable(source);
    return mat5_check_length(&source->input, big_endian);
}

/* Point the source at the numbers that matio has loaded. */
static Status use_loaded(const matvar_t *array, Source *source)
{
    if (!array->data ||
        array->nbytes != source_span(source, 0, source->rank) * source->dtype.part_size)
        return unreadable(source);
    const mat_complex_split_t *const parts = array->data;
    source->memory[0] = source->split ? parts->Re : array->data;
    source->memory[1] = source->split ? parts->Im : NULL;
    return TB_OK;
}

Status mat5_open(Arena *arena, const char *variable, bool big_endian, Source *source)
{
    MatState *const state = source->format = ZEROS(arena, MatState, 1);
    TRY(arena_check(arena));
    source->close = close_file;
    TRY(open_file(state, source, big_endian));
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
    if (empty || count == 0)
        return mat_is_empty(source, describe(state->array).text);
    source->read = source_read_plain;
    source->split = source->dtype.is_complex;
    const bool packed = state->array->compression != MAT_COMPRESSION_NONE;
    bool located = false;
    if (!fields && !packed)
        TRY(mat5_locate(source, big_endian, state->top->name, &located));
    if (located)
        return TB_OK;
    if (size_product(count, dtype_size(source->dtype)) > LIMIT_ALLOCATION ||
        count / (packed ? MOST_NUMBERS_IN_A_BYTE : 1) > source->input.size)
        return unreadable(source);
    if (!fields)
        TRY(read_top(state, source));
    return use_loaded(state->array, source);
}
