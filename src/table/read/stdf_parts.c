/* STDF's parts and their retests. Sites are tested at once, so each site's results wait until the
 * record that ends its part. */
#include <math.h>

#include "table/read/stdf_reader.h"

enum { SAME_ID = 0x01, SAME_PLACE = 0x02, ABORTED = 0x04, FAILED = 0x08, NO_VERDICT = 0x10 };

bmf_status bmf_stdf_site(reader *in, uint32_t head, uint32_t number, site **found) {
    if (!in->heads[head] && !(in->heads[head] = BMF_NEW(in->arena, site, BYTE)))
        return BMF_NO_MEMORY;
    *found = &in->heads[head][number];
    return BMF_OK;
}

static void clear_site(site *at) {
    at->readings.count = 0;
    at->failed_test = NULL;
    at->open = false;
}

bmf_status bmf_stdf_start_part(reader *in, bmf_stdf_record *record) {
    site *at = NULL;
    uint32_t head = bmf_stdf_unsigned(record, 1, 1);
    BMF_TRY(bmf_stdf_site(in, head, bmf_stdf_unsigned(record, 1, 1), &at));
    in->unfinished += at->open;
    clear_site(at);
    at->open = true;
    return BMF_OK;
}

static double coordinate(bmf_stdf_record *record) {
    uint32_t bits = bmf_stdf_unsigned(record, 2, 0x8000);
    return bits == 0x8000 ? NAN : (double)bits - (bits > 0x8000 ? 0x10000 : 0);
}

/* Gives a part its row: that of the part which it supersedes, or a new one. */
static bmf_status place_part(reader *in, part made, const double *cells, uint32_t flags,
                             size_t *row) {
    char id[KEY_SIZE], place[KEY_SIZE];
    const char *lot = in->lot ? in->lot : "", *wafer = made.texts[WAFER] ? made.texts[WAFER] : "";
    bool has_id = made.texts[PART], has_place = !isnan(cells[X] + cells[Y]);
    snprintf(id, sizeof id, "id\n%s\n%s\n%s", lot, wafer, has_id ? made.texts[PART] : "");
    snprintf(place, sizeof place, "at\n%s\n%s\n%g %g", lot, wafer, cells[X], cells[Y]);
    size_t of_id = has_id ? bmf_index_find(&in->parts.index, id) : BMF_NOT_FOUND;
    size_t of_place = has_place ? bmf_index_find(&in->parts.index, place) : BMF_NOT_FOUND;
    BMF_TRY(MAKE_ROOM(in, in->parts));
    part *parts = in->parts.at;
    made.earlier = of_place == BMF_NOT_FOUND ? BMF_NOT_FOUND : parts[of_place].same_place;
    *row = flags & SAME_ID && of_id != BMF_NOT_FOUND ? parts[of_id].same_id
           : flags & SAME_PLACE                      ? made.earlier
                                                     : BMF_NOT_FOUND;
    if (*row == BMF_NOT_FOUND) {
        parts[ *row = in->parts.count++] = made;
        in->places += made.earlier == BMF_NOT_FOUND;
    } else {
        in->replaced++;
        memcpy((void *)parts[*row].texts, (const void *)made.texts, sizeof made.texts);
        for (size_t j = FIXED; j < in->sheet->column_count; j++)
            if (*row < in->sheet->columns[j].capacity)
                in->sheet->columns[j].numbers[*row] = NAN;
    }
    parts[of_id == BMF_NOT_FOUND ? *row : of_id].same_id = *row;
    parts[of_place == BMF_NOT_FOUND ? *row : of_place].same_place = *row;
    if (has_id)
        BMF_TRY(bmf_stdf_remember(in, &in->parts.index, id, *row));
    return has_place ? bmf_stdf_remember(in, &in->parts.index, place, *row) : BMF_OK;
}

bmf_status bmf_stdf_end_part(reader *in, bmf_stdf_record *record) {
    bmf_stdf_record start = bmf_stdf_take(record, 7);
    uint32_t head = bmf_stdf_unsigned(&start, 1, 0), number = bmf_stdf_unsigned(&start, 1, 0);
    uint32_t flags = bmf_stdf_unsigned(&start, 1, 0);
    bmf_stdf_take(&start, 2); /* the number of tests */
    uint32_t hard = bmf_stdf_unsigned(&start, 2, 0), soft = bmf_stdf_unsigned(record, 2, 0xFFFF);
    double cells[FIXED] = {[HEAD] = head, [SITE] = number, [HARD_BIN] = hard};
    cells[SOFT_BIN] = soft == 0xFFFF ? NAN : (double)soft;
    cells[X] = coordinate(record);
    cells[Y] = coordinate(record);
    cells[PASSED] = flags & NO_VERDICT ? NAN : flags & FAILED ? 0 : flags & ABORTED ? NAN : 1;
    bmf_stdf_unsigned(record, 4, 0); /* the time taken */
    site *at = NULL;
    BMF_TRY(bmf_stdf_site(in, head, number, &at));
    part made = {.texts = {in->lot, in->wafers[head], bmf_stdf_keep(in, bmf_stdf_text(record)),
                           at->failed_test}};
    size_t row = 0;
    BMF_TRY(place_part(in, made, cells, flags, &row));
    in->ended_parts++;
    for (size_t j = TEXTS; j < FIXED; j++)
        BMF_TRY(bmf_sheet_set_number(in->sheet, row, j, cells[j]));
    for (size_t k = 0; k < at->readings.count; k++)
        BMF_TRY(bmf_stdf_store(in, row, &at->readings.at[k]));
    clear_site(at);
    return BMF_OK;
}

void bmf_stdf_drop_open_parts(reader *in) {
    for (size_t head = 0; head < BYTE; head++)
        for (size_t number = 0; in->heads[head] && number < BYTE; number++) {
            in->unfinished += in->heads[head][number].open;
            clear_site(&in->heads[head][number]);
        }
}

/* Many testers probe a failed die again without the flag that says so. Places tell that only on a
 * wafer, and only if most differ: without a prober, every part may be at 0, 0. */
bmf_status bmf_stdf_finish_parts(reader *in) {
    bmf_sheet *sheet = in->sheet;
    bool has_map = in->places > 1 && 2 * in->places >= in->parts.count;
    size_t marked = 0;
    for (size_t row = 0; row < in->parts.count; row++) {
        const part *one = &in->parts.at[row];
        for (size_t j = 0; j < TEXTS; j++)
            if (one->texts[j])
                BMF_TRY(bmf_sheet_set_text(sheet, row, j, bmf_span_of(one->texts[j])));
        if (has_map && one->texts[WAFER] && one->earlier != BMF_NOT_FOUND) {
            BMF_TRY(bmf_sheet_set_number(sheet, one->earlier, RETESTED, 1));
            marked++;
        }
    }
    if (marked)
        bmf_sheet_remark(sheet, false,
                         "%s: parts whose place on the wafer is tested again later have 1 in the "
                         "column retested (%zu)",
                         sheet->window.name, marked);
    else if (in->places < in->parts.count)
        bmf_sheet_remark(sheet, true,
                         "%s: %zu parts share %zu places, and none is flagged as a retest, so each "
                         "counts as a die",
                         sheet->window.name, in->parts.count, in->places);
    return BMF_OK;
}
