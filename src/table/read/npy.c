/* NumPy's .npy: a vector, a matrix, or a vector of records with numeric fields. */
#include "core/matrix.h"
#include "table/read/formats.h"

typedef struct {
    char kind; /* f, i, u or b */
    bool big_endian;
    size_t size;
} item_type;

typedef struct {
    item_type *types; /* one for all columns, or one for each */
    size_t type_count, capacity, rows, cols;
    bool records, by_column;
} layout;

bool bmf_is_npy(bmf_span head) {
    return bmf_span_starts(head, "\x93NUMPY");
}

static bmf_status refuse(const bmf_sheet *sheet, const char *cause) {
    return BMF_FAIL(BMF_BAD_INPUT, "%s: %s", sheet->window.name, cause);
}

static uint64_t unsigned_at(const char *bytes, size_t size, bool big_endian) {
    uint64_t bits = 0;
    for (size_t k = 0; k < size; k++)
        bits = bits << 8 | (unsigned char)bytes[big_endian ? k : size - 1 - k];
    return bits;
}

static double number_at(const char *bytes, item_type type) {
    union {
        uint64_t bits;
        double number;
    } wide = {unsigned_at(bytes, type.size, type.big_endian)};
    union {
        uint32_t bits;
        float number;
    } narrow = {(uint32_t)wide.bits};
    if (type.kind == 'f')
        return type.size == 8 ? wide.number : (double)narrow.number;
    uint64_t sign = type.kind == 'i' && type.size ? 1ULL << (8 * type.size - 1) : 0;
    return sign ? (double)(int64_t)((wide.bits ^ sign) - sign) : (double)wide.bits;
}

static bmf_span after_key(bmf_span header, const char *key) {
    const char *at = bmf_span_find(header, key);
    return bmf_span_trim(
        bmf_span_after(header, at ? (size_t)(at - header.at) + strlen(key) : header.size));
}

static bmf_span take_quoted(bmf_span *rest) {
    bmf_span_until(rest, '\'');
    return bmf_span_until(rest, '\'');
}

static bmf_status add_type(bmf_sheet *sheet, layout *array, bmf_span code) {
    if (code.size != 3 || !strchr("<>|=", *code.at) ||
        !bmf_span_among(bmf_span_after(code, 1), "f4|f8|i1|i2|i4|i8|u1|u2|u4|u8|b1") ||
        code.at[1] < 'a')
        return refuse(sheet, "the array is not of real numbers; save it with astype(float)");
    array->types = bmf_grow(&sheet->arena, array->types, &array->capacity, array->type_count + 1,
                            sizeof *array->types);
    if (!array->types)
        return bmf_arena_status(&sheet->arena);
    array->types[array->type_count++] =
        (item_type){code.at[1], *code.at == '>', (size_t)(code.at[2] - '0')};
    return BMF_OK;
}

static bmf_status read_types(bmf_sheet *sheet, bmf_span rest, layout *array) {
    array->records = bmf_span_starts(rest, "[");
    if (!array->records)
        return add_type(sheet, array, take_quoted(&rest));
    do {
        BMF_TRY(bmf_sheet_add_column(sheet, take_quoted(&rest)));
        BMF_TRY(add_type(sheet, array, take_quoted(&rest)));
    } while (bmf_span_starts(rest, "), ("));
    return bmf_span_starts(rest, ")]") ? BMF_OK : refuse(sheet, "a field holds an array");
}

static bmf_status read_shape(bmf_sheet *sheet, bmf_span rest, layout *array) {
    bmf_span_until(&rest, '(');
    bmf_span list = bmf_span_until(&rest, ')');
    double sizes[2] = {1, 1};
    for (size_t k = 0; bmf_span_trim(list).size; k++) {
        if (k >= (array->records ? 1U : 2U))
            return refuse(sheet, "the array has too many dimensions; reshape it to rows x columns");
        bmf_cell_read(bmf_span_until(&list, ','), sheet->notation, &sizes[k]);
    }
    if (!rest.size || !(sizes[0] >= 1 && sizes[0] < 1e15 && sizes[1] >= 1 && sizes[1] < 1e15))
        return refuse(sheet, "the array is empty, or its shape is damaged");
    array->rows = (size_t)sizes[0];
    array->cols = array->records ? array->type_count : (size_t)sizes[1];
    if (array->cols > BMF_MOST_COLUMNS)
        return BMF_FAIL(BMF_OVER_LIMIT, "%s is over the limit of %d columns", sheet->window.name,
                        BMF_MOST_COLUMNS);
    return BMF_OK;
}

static bmf_status read_header(bmf_sheet *sheet, layout *array) {
    const char *bytes = NULL;
    if (!bmf_is_npy(sheet->window.rest))
        return refuse(sheet, "this is not a NumPy .npy file");
    BMF_TRY(bmf_window_bytes(&sheet->window, 8, &bytes));
    size_t size = bytes[6] == 1 ? 2 : 4;
    BMF_TRY(bmf_window_bytes(&sheet->window, size, &bytes));
    size = unsigned_at(bytes, size, false);
    BMF_TRY(bmf_window_bytes(&sheet->window, size, &bytes));
    bmf_span header = {bytes, size};
    array->by_column = bmf_span_starts(after_key(header, "'fortran_order':"), "True");
    BMF_TRY(read_types(sheet, after_key(header, "'descr':"), array));
    return read_shape(sheet, after_key(header, "'shape':"), array);
}

bmf_status bmf_read_npy(bmf_sheet *sheet) {
    layout array = {0};
    BMF_TRY(read_header(sheet, &array));
    bool by_column = array.by_column && !array.records;
    size_t outer = by_column ? array.cols : array.rows, inner = by_column ? array.rows : array.cols;
    for (size_t a = 0; a < outer; a++)
        for (size_t b = 0; b < inner; b++) {
            size_t row = by_column ? b : a, column = by_column ? a : b;
            char name[BMF_NUMBER_SIZE];
            if (column == sheet->column_count) {
                snprintf(name, sizeof name, "column%zu", column + 1);
                BMF_TRY(bmf_sheet_add_column(sheet, bmf_span_of(name)));
            }
            item_type type = array.types[array.records ? column : 0];
            const char *bytes = NULL;
            BMF_TRY(bmf_window_bytes(&sheet->window, type.size, &bytes));
            BMF_TRY(bmf_sheet_set_number(sheet, row, column, number_at(bytes, type)));
        }
    return BMF_OK;
}
