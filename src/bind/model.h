/* Terms, samples and models as Lua objects. */
#ifndef BMF_BIND_MODEL_H
#define BMF_BIND_MODEL_H

#include "bind/bind.h"
#include "solve/samples.h"

extern const bmf_class bmf_model_class, bmf_samples_class;

/* The terms of a resolved basis, of samples, or of a model. */
const bmf_terms *bmf_check_terms(lua_State *L, int index);
/* Samples that have a target and at least one row. */
const bmf_samples *bmf_check_fit_samples(lua_State *L, int index);
/* The field `name` of the table at index: NULL, or exactly `count` numbers. */
double *bmf_vector_field(lua_State *L, int index, const char *name, size_t count, bmf_arena *arena);
/* The same for labels from 1 to `limit`, which count from 0 in the copy; nil is BMF_NOT_FOUND. */
size_t *bmf_labels_field(lua_State *L, int index, const char *name, size_t count, size_t limit,
                         bmf_arena *arena);
/* Pushes the list in that field, or an empty one, and returns its length. */
size_t bmf_push_list_field(lua_State *L, int index, const char *name, size_t most);
void bmf_require_positive(lua_State *L, const char *name, const double *values, size_t count);
uint64_t bmf_seed_field(lua_State *L, int index);
/* The field `intercept` of the table at index, such as a job. */
bmf_intercept bmf_intercept_field(lua_State *L, int index);
/* An array of the states' labels. */
void bmf_push_state_labels(lua_State *L, const bmf_states *states);
/* Sets a field of the table on top of the stack to a list of the matrix's columns. */
void bmf_set_columns(lua_State *L, const char *name, bmf_matrix matrix);
/* Positions as a Lua array that counts from 1, with 0 for BMF_NOT_FOUND. */
void bmf_push_positions(lua_State *L, const size_t *positions, size_t count);

#endif
