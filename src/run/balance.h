/* Rearranges a plan of standard normal values, so that few runs tell more.
 *
 * Runs teach most when they are orthogonal in the variables that matter. So each die in turn is
 * moved to where a linear model of the dies before it is least sure, which is a step of a
 * sequential D-optimal design (Wynn, 1970).
 *
 * A die's values may change their signs, and trade places between variables that the model weighs
 * equally. Doing any of that to all dies at once gives a plan that is just as likely. So each die
 * is still an exact draw of independent normals, and may enter a count of failures. Trading values
 * between dies would gain a little more, but thins the joint tails. */
#ifndef BMF_RUN_BALANCE_H
#define BMF_RUN_BALANCE_H

#include "table/table.h"

/* The columns of a group, such as the fingers of a device, act as one variable: the sum of
 * loading x value. Each array has an entry for each column of the plan. */
typedef struct {
    const size_t *group;   /* below the number of columns */
    const double *loading; /* above 0 */
    const double *share;   /* of the metrics' variance; they add up to at most 1 */
} bmf_relevance;

typedef struct {
    bmf_table *plan;
    size_t repeats; /* each die fills this many equal rows */
    size_t kept;    /* the leading dies that must stay as they are */
} bmf_balance;

/* Takes the leading dies from `earlier`, as far as it has them in any arrangement, and keeps them.
 * That table may have other rows between them, and other columns. */
bmf_status bmf_balance_keep(bmf_balance *balance, const bmf_table *earlier);

bmf_status bmf_balance_arrange(const bmf_balance *balance, const bmf_relevance *relevance);

#endif
