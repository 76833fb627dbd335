/* Finds where a model fails or may fail, by subset simulation. The model's doubt is one more normal
 * variable e, and a die counts as failing where margin < e width. So the dies that come out have
 * the density Phi(-margin / width) phi(x), up to its integral (Dubourg, Sudret and Deheeger, 2013).
 */
#ifndef BMF_ANALYZE_RARE_EXPLORE_H
#define BMF_ANALYZE_RARE_EXPLORE_H

#include "analyze/rare/margins.h"

enum { BMF_EXPLORED_DIES = 500, BMF_DEEPEST_DECADE = 12 };

typedef struct {
    bmf_matrix dies; /* those that fail, or the worst tenth if the limit was not reached */
    double chance;
    double shortfall; /* the margin that was left at the deepest decade; 0 if it was reached */
} bmf_exploration;

/* `dies` has room for BMF_EXPLORED_DIES rows, and one more column than there are inputs. */
bmf_status bmf_explore(const bmf_boundary *boundary, bmf_widening widening, gsl_rng *random,
                       bmf_exploration *found);

#endif
