#include "lib/formats/matrix_file.h"

#include "lib/formats/mat.h"
#include "lib/formats/npy.h"

Status matrix_read(Arena *arena, const char *path, Matrix *matrix)
{
    Source source = {0};
    Status status = input_open(path, &source.input);
    if (status == TB_OK)
        status = text_ends_with(path, ".mat") ? mat_open(arena, NULL, &source)
                                              : npy_open(arena, &source);
    if (status == TB_OK)
        status = source_matrix(arena, &source, &matrix->rows, &matrix->columns, &matrix->values);
    source_close(&source);
    return status;
}
