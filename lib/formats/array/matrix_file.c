#include "lib/formats/array/matrix_file.h"

#include "lib/formats/array/array_file.h"
#include "lib/formats/array/variable_list.h"

Status matrix_read(Arena *arena, const char *path, Matrix *matrix)
{
    Source source = {0};
    Container container;
    if (!container_of(path, &container))
        container = CONTAINER_NPY;
    Status status = variables_advise(array_open(arena, path, container, NULL, &source),
                                     "save the matrix by itself");
    if (status == TB_OK)
        status = source_matrix(arena, &source, &matrix->rows, &matrix->columns, &matrix->values);
    source_close(&source);
    return status;
}
