#include "run/digest.h"

#include <endian.h>
#include <inttypes.h>
#include <lzma.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "core/threads.h"

enum { BLOCK_ROWS = 64 };

void bmf_digest_add(bmf_digest *digest, const void *bytes, size_t size) {
    digest->high = lzma_crc64(bytes, size, digest->high);
    digest->low = (uint32_t)crc32_z(digest->low, bytes, size);
}

void bmf_digest_format(bmf_digest digest, char text[BMF_DIGEST_TEXT_SIZE]) {
    snprintf(text, BMF_DIGEST_TEXT_SIZE, "%016" PRIx64 "%08" PRIx32, digest.high, digest.low);
}

typedef struct {
    const bmf_table *table;
    const size_t *columns;
    size_t column_count;
    bmf_digest *digests;
} row_job;

static bmf_status refuse_cell(const bmf_table *table, const bmf_column *column, size_t row,
                              const char *fault) {
    char place[BMF_MESSAGE_SIZE / 2];
    bmf_table_locate(table, row, place, sizeof place);
    return BMF_FAIL(BMF_BAD_INPUT, "%s: '%s' %s, and the netlist needs one value for it", place,
                    column->name, fault);
}

/* The eight bytes that stand for a cell. */
static bmf_status cell_bits(const bmf_table *table, const bmf_column *column, size_t row,
                            uint64_t *bits) {
    if (column->numbers) {
        double number = column->numbers[row];
        if (!isfinite(number))
            return refuse_cell(table, column, row, isnan(number) ? "is missing" : "is infinite");
        memcpy(bits, &number, sizeof number);
    } else {
        const char *text = column->texts[row];
        if (!text || strpbrk(text, "\r\n"))
            return refuse_cell(table, column, row, text ? "holds several lines" : "is missing");
        *bits = lzma_crc64((const uint8_t *)text, strlen(text), 0);
    }
    *bits = htole64(*bits);
    return BMF_OK;
}

static bmf_status digest_block(void *context, size_t block) {
    const row_job *job = context;
    size_t first = block * BLOCK_ROWS, width = job->column_count;
    size_t count = job->table->rows - first < BLOCK_ROWS ? job->table->rows - first : BLOCK_ROWS;
    BMF_SCRATCH(arena);
    uint64_t *cells = bmf_arena_alloc(&arena, width, count * sizeof *cells);
    BMF_TRY(bmf_arena_status(&arena));
    for (size_t j = 0; j < width; j++)
        for (size_t i = 0; i < count; i++)
            BMF_TRY(cell_bits(job->table, &job->table->columns[job->columns[j]], first + i,
                              &cells[i * width + j]));
    for (size_t i = 0; i < count; i++) {
        job->digests[first + i] = (bmf_digest){0};
        bmf_digest_add(&job->digests[first + i], &cells[i * width], width * sizeof *cells);
    }
    return BMF_OK;
}

bmf_status bmf_digest_rows(const bmf_table *table, const size_t *columns, size_t column_count,
                           bmf_digest *digests) {
    row_job job = {table, columns, column_count, digests};
    return bmf_parallel_for((table->rows + BLOCK_ROWS - 1) / BLOCK_ROWS, digest_block, &job);
}
