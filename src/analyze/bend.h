/* Doubt about a metric's shape. A model that fits the bulk of the samples may still be a bent copy
 * of the truth, and then its tails are wrong. A bend is a rising map from the metric, on the
 * model's warped scale, to the model's own values. It keeps the samples' mean and spread. */
#ifndef BMF_ANALYZE_BEND_H
#define BMF_ANALYZE_BEND_H

#include "model/model.h"

/* With z = (t - centre) / spread, it takes log(1 + skew z) / skew, and of that v either
 * asinh(weight v) / weight, or for a negative weight the same with sinh. Before that, a z beyond
 * the samples' `edges` flares: its distance d from the edge becomes log(1 + flare d) / flare, or
 * for a negative flare the inverse of that. Zeroed, a bend does nothing. */
typedef struct {
    double skew, weight;
    double edges[2], flares[2]; /* below and above */
    double centre, spread, offset, gain;
} bmf_bend;

double bmf_bend_apply(const bmf_bend *bend, double t);
double bmf_bend_invert(const bmf_bend *bend, double value);

typedef struct {
    double skew;     /* the likeliest; about a third of the skewness that the model lacks */
    double evidence; /* for it, as a deviance: chi-squared with one degree when there is none */
    double fan;      /* how clearly the misses grow with the prediction, in standard errors */
    double error;    /* their size, in spreads */
} bmf_bend_finding;

/* Draws the bends that the model's training rows leave plausible. Draw d fills `bends` from
 * d * states on, which must start zeroed. */
bmf_status bmf_bends_draw(const bmf_model *model, gsl_rng *random, size_t draws, bmf_bend *bends,
                          bmf_bend_finding *finding);

#endif
