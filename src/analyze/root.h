#ifndef BMF_ANALYZE_ROOT_H
#define BMF_ANALYZE_ROOT_H

#include "core/status.h"

typedef bmf_status (*bmf_rising)(void *context, double x, double *value);

/* Moves x, of order one, to where a rising function is zero. It becomes infinite when there is no
 * such place within `reach` of zero. */
bmf_status bmf_root_find(bmf_rising function, void *context, double reach, double *x);

#endif
