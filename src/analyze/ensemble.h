/* A model as the analyses see it: its best coefficients with all that they leave unexplained, and a
 * set of other models that the samples leave plausible, which give the intervals. */
#ifndef BMF_ANALYZE_ENSEMBLE_H
#define BMF_ANALYZE_ENSEMBLE_H

#include "analyze/bend.h"
#include "analyze/expansion.h"
#include "analyze/reduced.h"
#include "model/model.h"

typedef struct {
    const bmf_model *model;
    bmf_placement placement;
    bmf_placement *placements; /* of each draw, where the inputs' distributions are in doubt */
    bmf_expansion expansion;
    uint64_t seed;
    size_t count;
    bmf_matrix draws;    /* (terms + 1) x (states * count) */
    bmf_matrix noises;   /* states x count */
    double *unexplained; /* for each state: the noise, and the variance that shrinkage took away */
    bmf_bend *bends;     /* states x count */
    bmf_shared_noise shared; /* with other ensembles; see residuals.h */
    bmf_bend_finding finding;
} bmf_ensemble;

#define BMF_BEST SIZE_MAX

/* With `draws` of 0 there are no intervals. A large model gets fewer than asked for. */
bmf_status bmf_ensemble_create(const bmf_model *model, const bmf_inputs *inputs, size_t draws,
                               uint64_t seed, bmf_arena *arena, bmf_ensemble *ensemble);
/* The same models under other distributions of the same inputs, with at most that many draws. What
 * they leave unexplained stays as it is. The source must outlive the result. */
bmf_status bmf_ensemble_move(const bmf_ensemble *source, const bmf_inputs *inputs, size_t draws,
                             bmf_arena *arena, bmf_ensemble *ensemble);
/* The expansion under an output's own distributions. */
bmf_status bmf_ensemble_expand(const bmf_ensemble *ensemble, bmf_output output, bmf_arena *arena,
                               bmf_expansion *expansion);
/* One state of a draw, or of BMF_BEST, with no limits. */
bmf_output bmf_ensemble_output(const bmf_ensemble *ensemble, size_t draw, size_t state);
/* An output's values are on the warped scale, and bent for a draw. These go there and back. */
double bmf_ensemble_to_output(const bmf_ensemble *ensemble, size_t draw, size_t state, double y);
double bmf_ensemble_to_metric(const bmf_ensemble *ensemble, size_t draw, size_t state,
                              double value);
/* An output's mean, and its variance with the noise. */
bmf_status bmf_ensemble_moments(const bmf_ensemble *ensemble, bmf_output output, double *mean,
                                double *variance);

#endif
