/* NumPy's .npy: a vector, a matrix, or a vector of records of numbers and text. */
#include <math.h>

#include "core/matrix.h"
#include "table/read/formats.h"

enum { LONGEST_ITEM = 1 << 20 };

typedef struct {
    char kind; /* f, i, u or b; S or U for text; V for padding */
    bool big_endian;
    size_t size;
} item_type;

typedef struct {
    item_type *types; /* one for all columns, or one for each */
    size_t type_count, capacity, rows, cols;
    bool records, by_column;
    char *text; /* room for the longest text, as UTF-8 */
    size_t text_capacity;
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

static double half_number(uint64_t bits) {
    int exponent = (int)(bits >> 10 & 31);
    double fraction = (double)(bits & 1023);
    double size = exponent == 31 ? (fraction > 0 ? (double)NAN : (double)INFINITY)
                  : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                 : ldexp(fraction, -24);
    return bits >> 15 ? -size : size;
}

/* NumPy pads text with zeros; its Unicode has four bytes to a letter. */
static bmf_span text_at(const char *bytes, item_type type, char *room) {
    size_t step = type.kind == 'U' ? 4 : 1, size = 0;
    for (size_t at = 0; at < type.size; at += step) {
        uint64_t code = unsigned_at(bytes + at, step, type.big_endian);
        if (!code)
            break;
        code = code > 0x10FFFF ? '?' : code;
        unsigned more = step == 1 ? 0 : (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
        room[size++] = (char)(more ? 0xFF80U >> more | code >> 6 * more : code);
        while (more--)
            room[size++] = (char)(0x80 | (code >> 6 * more & 0x3F));
    }
    room[size] = '\0';
    return (bmf_span){room, size};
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
    if (type.kind == 'f' && type.size == 2)
        return half_number(wide.bits);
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

static bmf_status add_type(bmf_sheet *sheet, layout *array, bmf_span code, bool unnamed) {
    if (code.size < 2 || !strchr("<>|=", *code.at))
        return refuse(sheet, "the type of the array is damaged");
    item_type type = {code.at[1], *code.at == '>', 0};
    for (size_t k = 2; k < code.size && bmf_is_digit(code.at[k]) && type.size < LONGEST_ITEM; k++)
        type.size = 10 * type.size + (size_t)(code.at[k] - '0');
    if (type.kind == 'c')
        return refuse(sheet,
                      "the array is complex; save its real and imaginary parts, or np.abs of it");
    if (type.kind == 'O')
        return refuse(
            sheet,
            "the array holds Python objects; convert them with astype(float) or astype(str)");
    bool is_text = type.kind == 'S' || type.kind == 'U', is_padding = type.kind == 'V' && unnamed;
    bool is_number = type.kind >= 'a' &&
                     bmf_span_among(bmf_span_after(code, 1), "f2|f4|f8|i1|i2|i4|i8|u1|u2|u4|u8|b1");
    if (!(is_text || is_padding || is_number) || !type.size || type.size >= LONGEST_ITEM)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s holds a type that is neither a plain number nor text; convert it with "
                        "astype(float) or astype(str)",
                        sheet->window.name);
    type.size *= type.kind == 'U' ? 4 : 1;
    array->text = bmf_grow(&sheet->arena, array->text, &array->text_capacity, type.size + 1, 1);
    BMF_TRY(bmf_arena_status(&sheet->arena));
    array->types = bmf_grow(&sheet->arena, array->types, &array->capacity, array->type_count + 1,
                            sizeof *array->types);
    if (!array->types)
        return bmf_arena_status(&sheet->arena);
    array->types[array->type_count++] = type;
    return BMF_OK;
}

static bmf_status read_types(bmf_sheet *sheet, bmf_span rest, layout *array) {
    array->records = bmf_span_starts(rest, "[");
    if (!array->records)
        return add_type(sheet, array, take_quoted(&rest), false);
    do {
        bmf_span name = take_quoted(&rest);
        if (bmf_span_starts(rest, ", ["))
            return refuse(sheet, "a field holds records; save each as a field of its own");
        BMF_TRY(add_type(sheet, array, take_quoted(&rest), !name.size));
        if (array->types[array->type_count - 1].kind != 'V')
            BMF_TRY(bmf_sheet_add_column(sheet, name));
    } while (bmf_span_starts(rest, "), ("));
    return bmf_span_starts(rest, ")]")
               ? BMF_OK
               : refuse(sheet, "a field holds an array; save each of its columns as a field");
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
    if (sizes[0] == 0 || sizes[1] == 0)
        return refuse(sheet, "the array is empty");
    if (!rest.size || !(sizes[0] >= 1 && sizes[0] < 1e15 && sizes[1] >= 1 && sizes[1] < 1e15))
        return refuse(sheet, "the shape of the array is damaged");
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

static bmf_status read_item(bmf_sheet *sheet, const layout *array, item_type type, size_t row,
                            size_t column) {
    const char *bytes = NULL;
    BMF_TRY(bmf_window_bytes(&sheet->window, type.size, &bytes));
    if (type.kind == 'V')
        return BMF_OK;
    if (column == sheet->column_count) {
        char name[BMF_NUMBER_SIZE];
        snprintf(name, sizeof name, "column%zu", column + 1);
        BMF_TRY(bmf_sheet_add_column(sheet, bmf_span_of(name)));
    }
    return type.kind == 'S' || type.kind == 'U'
               ? bmf_sheet_set(sheet, row, column, text_at(bytes, type, array->text))
               : bmf_sheet_set_number(sheet, row, column, number_at(bytes, type));
}

bmf_status bmf_read_npy(bmf_sheet *sheet) {
    layout array = {0};
    BMF_TRY(read_header(sheet, &array));
    bool by_column = array.by_column && !array.records;
    size_t outer = by_column ? array.cols : array.rows, inner = by_column ? array.rows : array.cols;
    for (size_t a = 0; a < outer; a++)
        for (size_t b = 0, place = 0; b < inner; b++) {
            item_type type = array.types[array.records ? b : 0];
            BMF_TRY(read_item(sheet, &array, type, by_column ? b : a, by_column ? a : place));
            place += type.kind != 'V';
        }
    if (!sheet->window.ended)
        BMF_TRY(bmf_window_advance(&sheet->window));
    if (sheet->window.rest.size)
        bmf_sheet_remark(sheet, true,
                         "%s: only the first array is read, and more follows it; save each array "
                         "to a file of its own",
                         sheet->window.name);
    return BMF_OK;
}
