/* The model file: versioned JSON that reads back exactly. docs/model-file.md gives the format. */
#ifndef BMF_MODEL_MODEL_FILE_H
#define BMF_MODEL_MODEL_FILE_H

#include "model/model.h"

#define BMF_MODEL_FORMAT "bmfuse model"
#define BMF_MOST_MODEL_BYTES 2000000000
/* A polynomial model with its factor is written in the first version, which every release opens. */
enum { BMF_FIRST_MODEL_VERSION = 1, BMF_MODEL_VERSION = 2, BMF_MOST_MODEL_NESTING = 32 };

/* `record` is a JSON object, as text, on how the model was made. */
bmf_status bmf_model_save(const bmf_model *model, const char *record, const char *path);

/* These fill a zeroed model, whose arena the caller frees even after a failure. */
bmf_status bmf_model_parse(const char *bytes, size_t size, const char *source, bmf_model *model);
bmf_status bmf_model_load(const char *path, bmf_model *model);

#endif
