#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "model/model_file.h"
#include "model/model_parts.h"

/* Jansson's own limit comes late and does not say what it is. */
static bool is_too_deep(const char *bytes, size_t size) {
    long depth = 0;
    bool in_text = false;
    for (size_t i = 0; i < size && depth <= BMF_MOST_MODEL_NESTING; i++) {
        char c = bytes[i];
        if (c == '"')
            in_text = !in_text;
        else if (in_text)
            i += c == '\\';
        else
            depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    }
    return depth > BMF_MOST_MODEL_NESTING;
}

static bmf_status too_large(const char *source) {
    return BMF_FAIL(BMF_OVER_LIMIT, "%s is over the limit of %g GB for a model file", source,
                    BMF_MOST_MODEL_BYTES / 1e9);
}

static bmf_status check_format(const json_t *root, const char *source) {
    const char *format = json_string_value(json_object_get(root, "format"));
    json_int_t version = json_integer_value(json_object_get(root, "version"));
    if (!format || strcmp(format, BMF_MODEL_FORMAT) != 0 || version < 1)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is JSON, but not a model that model:save wrote", source);
    if (version > BMF_MODEL_VERSION)
        return BMF_FAIL(BMF_BAD_INPUT,
                        "%s is a model of format version %lld, and this bmfuse reads up to version "
                        "%d; install a newer bmfuse",
                        source, (long long)version, BMF_MODEL_VERSION);
    return BMF_OK;
}

typedef struct {
    const char *next, *end;
} unread;

/* Feeds Jansson in pieces, so that Ctrl-C can end a large file. */
static size_t feed(void *buffer, size_t size, void *context) {
    unread *text = context;
    size = bmf_interrupt_check() == BMF_OK ? bmf_min(size, (size_t)(text->end - text->next)) : 0;
    memcpy(buffer, text->next, size);
    text->next += size;
    return size;
}

bmf_status bmf_model_parse(const char *bytes, size_t size, const char *source, bmf_model *model) {
    size_t mark = size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    if (!size)
        return BMF_FAIL(BMF_BAD_INPUT, "%s is empty, not a model file", source);
    if (is_too_deep(bytes, size))
        return BMF_FAIL(BMF_OVER_LIMIT, "%s nests deeper than the limit of %d for a model file",
                        source, BMF_MOST_MODEL_NESTING);
    json_error_t error;
    unread text = {bytes + mark, bytes + size};
    json_auto_t *root = json_load_callback(feed, &text, JSON_REJECT_DUPLICATES, &error);
    BMF_TRY(bmf_interrupt_check());
    if (!root)
        return BMF_FAIL(BMF_BAD_INPUT, "%s line %d, column %d: %s: %s", source, error.line,
                        error.column,
                        json_error_code(&error) == json_error_premature_end_of_input
                            ? "the model file is cut short"
                            : "this is not a model file as model:save writes it",
                        error.text);
    BMF_TRY(check_format(root, source));
    bmf_status status = bmf_model_from_json(root, model);
    if (status == BMF_BAD_INPUT)
        return BMF_FAIL(status, "%s: the model file is damaged: %s", source, bmf_message());
    return status;
}

static bmf_status read_stream(FILE *stream, const char *path, bmf_model *model) {
    BMF_SCRATCH(scratch);
    struct stat facts;
    size_t capacity = fstat(fileno(stream), &facts) == 0 ? (size_t)facts.st_size + 1 : 1, size = 0;
    char *bytes = NULL;
    for (;; capacity = bmf_min(2 * capacity, BMF_MOST_MODEL_BYTES + 1)) {
        if (size > BMF_MOST_MODEL_BYTES || capacity > BMF_MOST_MODEL_BYTES + 1)
            return too_large(path);
        char *larger = BMF_NEW(&scratch, char, capacity);
        if (!larger)
            return bmf_arena_status(&scratch);
        if (bytes)
            memcpy(larger, bytes, size);
        bmf_arena_release(&scratch, bytes);
        bytes = larger;
        size += fread(bytes + size, 1, capacity - size, stream);
        if (ferror(stream))
            return BMF_FAIL(BMF_IO_FAILED, "cannot read %s: %s", path, strerror(errno));
        if (size < capacity)
            return bmf_model_parse(bytes, size, path, model);
    }
}

bmf_status bmf_model_load(const char *path, bmf_model *model) {
    if (strcmp(path, "-") == 0)
        return read_stream(stdin, "standard input", model);
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return BMF_FAIL(BMF_IO_FAILED, "cannot open %s: %s", path, strerror(errno));
    bmf_status status = read_stream(stream, path, model);
    fclose(stream);
    return status;
}
