/* Builds a model from the members of its file, trusting none of them. */
#ifndef BMF_MODEL_MODEL_PARTS_H
#define BMF_MODEL_MODEL_PARTS_H

#include <jansson.h>

#include "model/model.h"

bmf_status bmf_model_from_json(const json_t *root, bmf_model *model);

#endif
