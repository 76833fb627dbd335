/* Numbers as text that loses no bit. */
#ifndef BMF_CORE_DECIMAL_H
#define BMF_CORE_DECIMAL_H

#include <stddef.h>

enum { BMF_NUMBER_SIZE = 32 };

/* As %g, with the fewest of 15, 16 or 17 digits that read back as the same value. Returns its
 * length. */
size_t bmf_format_exact(double value, char text[BMF_NUMBER_SIZE]);

#endif
