#include "table/write.h"

#include <lzma.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#define ZLIB_CONST
#include <zlib.h>

#include "core/output.h"

enum { BUFFER_SIZE = 1 << 15, GZIP_WINDOW = 15 + 16, GZIP_MEMORY = 8, XZ_PRESET = 6 };

typedef struct {
    const bmf_table *table;
    char separator;
    enum { PLAIN, GZIP, XZ } packing;
    z_stream gzip;
    lzma_stream xz;
    FILE *stream;
    bool failed;
    size_t used;
    unsigned char text[BUFFER_SIZE], packed[BUFFER_SIZE];
} writer;

static void drain_gzip(writer *out, bool last) {
    out->gzip.next_in = out->text;
    out->gzip.avail_in = (uInt)out->used;
    do {
        out->gzip.next_out = out->packed;
        out->gzip.avail_out = BUFFER_SIZE;
        out->failed |= deflate(&out->gzip, last ? Z_FINISH : Z_NO_FLUSH) == Z_STREAM_ERROR;
        fwrite(out->packed, 1, BUFFER_SIZE - out->gzip.avail_out, out->stream);
    } while (!out->gzip.avail_out);
}

static void drain_xz(writer *out, bool last) {
    out->xz.next_in = out->text;
    out->xz.avail_in = out->used;
    lzma_ret result = LZMA_OK;
    while (result == LZMA_OK && (last || out->xz.avail_in)) {
        out->xz.next_out = out->packed;
        out->xz.avail_out = BUFFER_SIZE;
        result = lzma_code(&out->xz, last ? LZMA_FINISH : LZMA_RUN);
        fwrite(out->packed, 1, BUFFER_SIZE - out->xz.avail_out, out->stream);
    }
    out->failed |= result != LZMA_OK && result != LZMA_STREAM_END;
}

static void drain(writer *out, bool last) {
    if (out->packing == GZIP)
        drain_gzip(out, last);
    else if (out->packing == XZ)
        drain_xz(out, last);
    else
        fwrite(out->text, 1, out->used, out->stream);
    out->used = 0;
}

static void put(writer *out, char letter) {
    if (out->used == BUFFER_SIZE)
        drain(out, false);
    out->text[out->used++] = (unsigned char)letter;
}

bool bmf_text_is_formula(const char *text, size_t length) {
    size_t at = 0;
    while (at < length && (text[at] == '\'' || text[at] == ' '))
        at++;
    return at < length && text[at] && strchr("=+-@\t\r\n", text[at]);
}

static void put_text(writer *out, const char *text) {
    size_t length = strlen(text);
    /* Quotes also keep a line from passing for a comment, an empty row or another format. */
    bool quoted = !length || strpbrk(text, ",;|\t\"\r\n") || strchr("#*%$/!.", *text) ||
                  *text == ' ' || text[length - 1] == ' ' ||
                  (out->table->column_count == 1 && strpbrk(text, " ="));
    if (quoted)
        put(out, '"');
    if (bmf_text_is_formula(text, length))
        put(out, '\'');
    for (; *text; text++) {
        if (*text == '"')
            put(out, '"');
        put(out, *text);
    }
    if (quoted)
        put(out, '"');
}

static void put_cell(writer *out, const bmf_column *column, size_t row) {
    char digits[BMF_NUMBER_SIZE];
    const char *text = bmf_column_text(column, row, digits);
    if (!column->numbers && *text && !(column->parsed && !isnan(column->parsed[row])))
        put_text(out, text);
    else
        for (; *text; text++)
            put(out, *text);
}

static bool row_is_empty(const bmf_table *table, size_t row) {
    for (size_t j = 0; j < table->column_count; j++)
        if (!bmf_column_is_missing(&table->columns[j], row))
            return false;
    return true;
}

static void end_cell(writer *out, size_t column) {
    put(out, (char)(column + 1 < out->table->column_count ? out->separator : '\n'));
}

static bmf_status write_rows(FILE *stream, void *context) {
    writer *out = context;
    const bmf_table *table = out->table;
    out->stream = stream;
    for (size_t j = 0; j < table->column_count; j++) {
        put_text(out, table->columns[j].name);
        end_cell(out, j);
    }
    for (size_t i = 0; i < table->rows; i++) {
        BMF_TRY(bmf_interrupt_check());
        if (row_is_empty(table, i)) /* readers skip a row of bare separators */
            put_text(out, "");
        for (size_t j = 0; j < table->column_count; j++) {
            put_cell(out, &table->columns[j], i);
            end_cell(out, j);
        }
    }
    drain(out, true);
    return out->failed ? BMF_FAIL(BMF_NO_MEMORY, "not enough memory to compress the table")
                       : BMF_OK;
}

static bool strip_ending(const char *path, size_t *length, const char *ending) {
    size_t size = strlen(ending);
    bool ends = *length >= size && strncasecmp(path + *length - size, ending, size) == 0;
    *length -= ends ? size : 0;
    return ends;
}

static bmf_status refuse_other_formats(const char *path, size_t length) {
    static const char *const endings[] = {".npy", ".npz", ".xlsx", ".xls", ".json",
                                          ".mat", ".zip", ".bz2",  ".zst", ".parquet"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (strip_ending(path, &length, endings[i]))
            return BMF_FAIL(BMF_BAD_INPUT,
                            "cannot write %s: a table is saved as .csv or .tsv, with .gz or .xz "
                            "after it to compress",
                            path);
    return BMF_OK;
}

bmf_status bmf_table_write(const bmf_table *table, const char *path) {
    BMF_SCRATCH(scratch);
    writer *out = BMF_NEW(&scratch, writer, 1);
    BMF_TRY(bmf_arena_status(&scratch));
    size_t length = strlen(path);
    out->table = table;
    if (strip_ending(path, &length, ".gz"))
        out->packing = GZIP;
    else if (strip_ending(path, &length, ".xz"))
        out->packing = XZ;
    BMF_TRY(refuse_other_formats(path, length));
    out->separator = strip_ending(path, &length, ".tsv") ? '\t' : ',';
    if ((out->packing == GZIP && deflateInit2(&out->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                                              GZIP_WINDOW, GZIP_MEMORY, Z_DEFAULT_STRATEGY)) ||
        (out->packing == XZ && lzma_easy_encoder(&out->xz, XZ_PRESET, LZMA_CHECK_CRC64)))
        return BMF_FAIL(BMF_NO_MEMORY, "not enough memory to compress %s", path);
    bmf_status status = bmf_output_write(path, write_rows, out);
    deflateEnd(&out->gzip);
    lzma_end(&out->xz);
    return status;
}
