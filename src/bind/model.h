/* Terms, samples and models as Lua objects. */
#ifndef BMF_BIND_MODEL_H
#define BMF_BIND_MODEL_H

#include "bind/bind.h"
#include "solve/samples.h"

extern const bmf_class bmf_model_class, bmf_samples_class;

/* The terms of a resolved basis, of samples, or of a model. */
const bmf_terms *bmf_check_terms(lua_State *L, int index);
/* The field `intercept` of the table at index, such as a job. */
bmf_intercept bmf_intercept_field(lua_State *L, int index);
/* An array of the states' labels. */
void bmf_push_state_labels(lua_State *L, const bmf_states *states);
/* Positions as a Lua array that counts from 1, with 0 for BMF_NOT_FOUND. */
void bmf_push_positions(lua_State *L, const size_t *positions, size_t count);

#endif
