#include "table/read/foreign.h"

#include "core/matrix.h"

enum { SEARCHED_BYTES = 1 << 13 };

typedef struct {
    const char *start;
    const char *also; /* must be somewhere near, too; may be empty */
    const char *words;
} sign;

#define AS_CSV "; save the table as CSV"
#define HSPICE_WAVES "an HSPICE waveform file; add .measure lines, and read the .mt0, .ms0 or .ma0"
#define ELDO_EXTRACT "an Eldo extract (.aex); export the extracts as CSV, with a row for each run"
#define ADE_YIELD                                                                                  \
    "ADE's Yield view, which has statistics and no samples; export the view Detail - Transpose"
#define MARKUP "HTML or XML, not a table; export it as CSV"

/* These start the file. */
static const sign BINARY[] = {
    {"PK\3\4", ".npy", "a NumPy .npz archive; save one array with np.save, or unzip it"},
    {"PK\3\4", "opendocument.spreadsheet", "an OpenDocument workbook" AS_CSV},
    {"PK\3\4", "xl/", "an Excel workbook" AS_CSV},
    {"PK\3\4", "", "a spreadsheet or a zip archive; save or unpack the table as CSV"},
    {"\xD0\xCF\x11\xE0", "", "an old Excel workbook" AS_CSV},
    {"BZh", "1AY&SY", "packed by bzip2; unpack it, or use gzip or xz"},
    {"\x28\xB5\x2F\xFD", "", "packed by zstd; unpack it, or use gzip or xz"},
    {"7z\xBC\xAF", "", "a 7-Zip archive; unpack it"},
    {"Rar!\x1A", "", "a RAR archive; unpack it"},
    {"PAR1\x15", "", "a Parquet file" AS_CSV},
    {"ARROW1", "\xFF\xFF\xFF\xFF", "an Arrow or Feather file" AS_CSV},
    {"MATLAB ", "MAT-file", "a MATLAB file" AS_CSV},
    {"\x89HDF", "", "an HDF5 file" AS_CSV},
    {"SQLite format 3", "", "an SQLite database" AS_CSV},
    {"\x80\4\x95", "", "a Python pickle" AS_CSV},
    {"\x80\5\x95", "", "a Python pickle" AS_CSV},
    {"%PDF-", "", "a PDF document; export the results as CSV"},
    {"\x89PNG", "", "a picture; export the results as CSV"}};

/* These start the first line that is not blank. */
static const sign OPENINGS[] = {
    {"{", "\":", "JSON, not a table; read_model opens a saved model"},
    {"[{", "\":", "JSON, not a table" AS_CSV},
    {"<?xml", "", MARKUP},
    {"<!DOCTYPE", "", MARKUP},
    {"<html", "", MARKUP},
    {"FAR:A", "MIR:", "ATDF, the text form of STDF; read the STDF file, or a CSV datalog"},
    {"version https://git-lfs", "", "a Git LFS pointer; fetch the file with git lfs pull"}};

/* These start any line near the top. */
static const sign LINES[] = {
    {"EXTRACT for ", " ANALYSIS", ELDO_EXTRACT},
    {"Yield Estimate:", "Yield", ADE_YIELD},
    {"\"Yield Estimate:", "Yield", ADE_YIELD},
    {"Test,Name,Yield,", "", ADE_YIELD},
    {"Spectre (R) Circuit Simulator", "",
     "Spectre's log; read its results: mcdata, the .measure file, or an export of ADE"},
    {"***** Welcome to the Xyce", "", "Xyce's log; read its .mt0, .res or .prn file"},
    {"$&%#", "", HSPICE_WAVES},
    {"simulator lang=", "", "a Spectre netlist, not its results; simulate runs a netlist"}};

static const char *match(const sign *signs, size_t count, bmf_span text, bmf_span head) {
    for (const sign *each = signs; each < signs + count; each++)
        if (text.size >= strlen(each->start) &&
            !memcmp(text.at, each->start, strlen(each->start)) && bmf_span_find(head, each->also))
            return each->words;
    return NULL;
}

const char *bmf_foreign_binary(bmf_span head) {
    static const size_t TAR_MARK_AT = 257;
    head.size = bmf_min(head.size, SEARCHED_BYTES);
    if (head.size && memchr(head.at, '\0', head.size)) {
        if (bmf_span_starts(bmf_span_after(head, TAR_MARK_AT), "ustar"))
            return "a tar archive; unpack it";
        if (bmf_span_find(head, "PSFversion"))
            return "Spectre's binary PSF; run Spectre with -format psfascii, or export CSV";
        if (bmf_span_find(head, "$&%#"))
            return HSPICE_WAVES;
    }
    return match(BINARY, sizeof BINARY / sizeof *BINARY, head, head);
}

const char *bmf_foreign_text(bmf_span head) {
    head.size = bmf_min(head.size, SEARCHED_BYTES);
    bool first = true, has_cards = false;
    for (bmf_span rest = head; rest.size;) {
        bmf_span line = bmf_span_trim(bmf_span_until(&rest, '\n')), words = line;
        if (!line.size)
            continue;
        const char *found = match(LINES, sizeof LINES / sizeof *LINES, line, head);
        if (first && !found)
            found = match(OPENINGS, sizeof OPENINGS / sizeof *OPENINGS, line, head);
        if (found)
            return found;
        /* A log may list its circuit. */
        if (has_cards && bmf_span_is(line, ".end") && !bmf_span_find(head, "Circuit:"))
            return "a netlist, not its results; simulate runs a netlist";
        has_cards |= bmf_span_among(bmf_span_word(&words), ".tran|.ac|.dc|.op|.control|.model");
        first = false;
    }
    return NULL;
}
