/* Chooses hyper-parameters on a grid, by the error of predictions for held-out samples. */
#ifndef BMF_SOLVE_SEARCH_H
#define BMF_SOLVE_SEARCH_H

#include "core/matrix.h"

enum { BMF_MOST_AXES = 64, BMF_MOST_AXIS_VALUES = 10000 };

typedef struct {
    size_t count;
    const double *values;
    /* Above 1, the values rise by this factor, and the axis grows when its best is at an edge. */
    double ratio;
} bmf_axis;

typedef enum {
    BMF_SEARCH_AUTO,       /* the whole grid, unless it is large */
    BMF_SEARCH_GRID,       /* every combination */
    BMF_SEARCH_COORDINATE, /* one axis at a time, until none improves */
} bmf_strategy;

typedef struct {
    size_t axis_count;
    const bmf_axis *axes;
    bmf_strategy strategy;
} bmf_grid;

typedef struct {
    size_t count;
    const double *y;
    /* For each column of points, fills a column of held_out, with NaN where no fit exists. */
    bmf_status (*predict)(void *context, bmf_matrix points, bmf_matrix held_out);
    void *context;
} bmf_trial;

/* The least mean squared error found at each value of one axis; infinite where none was. */
typedef struct {
    size_t count, chosen;
    double *values, *errors;
} bmf_profile;

typedef struct {
    double *point;
    double error; /* mean squared */
    double *held_out;
    bmf_profile *profiles; /* for each axis */
    size_t tried;
} bmf_choice;

bmf_status bmf_search(const bmf_grid *grid, const bmf_trial *trial, bmf_arena *arena,
                      bmf_choice *choice);

#endif
