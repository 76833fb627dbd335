/* Shared by the unit tests. Each test file defines add_tests; main.c runs them. */
#ifndef BMF_TESTS_SUPPORT_H
#define BMF_TESTS_SUPPORT_H

#include <check.h>

#include "core/matrix.h"

void add_tests(TCase *tests);

#define assert_ok(call) ck_assert_msg((call) == BMF_OK, "%s: %s", #call, bmf_message())

/* Standard normal entries, the same for the same seed. */
bmf_matrix random_matrix(bmf_arena *arena, size_t rows, size_t cols, unsigned seed);
/* Solves a x = b in place by textbook elimination in long double, without LAPACK. Returns
 * log |det a|. */
double solve_by_elimination(bmf_matrix a, bmf_matrix b);
/* Fails each allocation of the action in turn; it must report that, and succeed in the end. */
void fail_each_allocation(bmf_status (*action)(void *context), void *context);

#endif
