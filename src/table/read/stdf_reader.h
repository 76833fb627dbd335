/* The state of the STDF reader, private to its three files. */
#ifndef BMF_TABLE_READ_STDF_READER_H
#define BMF_TABLE_READ_STDF_READER_H

#include "table/read/sheet.h"
#include "table/read/stdf_record.h"

/* The columns before those of the tests. */
enum { LOT, WAFER, PART, FAILED_TEST, HEAD, SITE, X, Y, HARD_BIN, SOFT_BIN, PASSED, RETESTED };
enum { TEXTS = HEAD, FIXED = RETESTED + 1, BYTE = 256, KEY_SIZE = 1024 };

/* A growing array, whose items may also be found by a key. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t count, capacity;                                                                    \
        bmf_index index;                                                                           \
    }
#define MAKE_ROOM(in, list)                                                                        \
    ((list).at =                                                                                   \
         bmf_grow((in)->arena, (list).at, &(list).capacity, (list).count + 1, sizeof *(list).at),  \
     (list).at ? BMF_OK : BMF_NO_MEMORY)

/* What the first record of a test says for all later ones. */
typedef struct {
    const char *name;
    bmf_column_spec spec;
    bmf_stdf_record pins;
} test;

/* One value of a test. When a part runs the test again, the value goes to a further column. */
typedef struct {
    const char *name;
    size_t column, again, last_part;
} measure;

typedef struct {
    size_t measure;
    double value;
    bmf_column_spec spec;
} reading;

typedef struct {
    LIST(reading) readings;
    const char *failed_test;
    bool open;
} site;

typedef struct {
    const char *texts[TEXTS];
    size_t same_id, same_place; /* at the first row of a key: the latest row that has it */
    size_t earlier;             /* the row before with this place, or BMF_NOT_FOUND */
} part;

typedef struct {
    bmf_sheet *sheet;
    bmf_arena *arena;
    LIST(test) tests;
    LIST(measure) measures;
    LIST(part) parts;
    LIST(const char *) pins;
    site *heads[BYTE];
    const char *lot, *wafers[BYTE];
    size_t offset, ended_parts, unfinished, unusable, replaced, repeats, renamed, places,
        unnamed_wafers;
    bool big_endian, complete;
} reader;

/* stdf.c. A copy of the text, or NULL if it is empty. */
const char *bmf_stdf_keep(reader *in, bmf_span text);
bmf_status bmf_stdf_remember(reader *in, bmf_index *index, const char *key, size_t position);

/* stdf_tests.c */
bmf_status bmf_stdf_read_pin(reader *in, bmf_stdf_record *record);
bmf_status bmf_stdf_read_results(reader *in, bmf_stdf_record *record, bool multiple);
bmf_status bmf_stdf_read_functional(reader *in, bmf_stdf_record *record);
bmf_status bmf_stdf_store(reader *in, size_t row, const reading *one);

/* stdf_parts.c */
bmf_status bmf_stdf_site(reader *in, uint32_t head, uint32_t number, site **found);
bmf_status bmf_stdf_start_part(reader *in, bmf_stdf_record *record);
bmf_status bmf_stdf_end_part(reader *in, bmf_stdf_record *record);
void bmf_stdf_drop_open_parts(reader *in);
bmf_status bmf_stdf_finish_parts(reader *in);

#endif
