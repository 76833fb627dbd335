#include "analyze/rare/design.h"

#include <math.h>

#include "core/random.h"

/* Among more inputs than this, random directions are already far apart. */
enum { FEW_INPUTS = 20, CANDIDATES = 20 };

bmf_status bmf_design_spread_out(bmf_matrix candidates, bmf_matrix places, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    double *least = BMF_NEW(&scratch, double, 2 * places.rows), *square = least + places.rows;
    BMF_TRY(bmf_arena_status(&scratch));
    for (size_t i = 0, next = 0; i < dies.rows; i++) {
        bmf_matrix_copy(bmf_matrix_block(dies, i, 0, 1, dies.cols),
                        bmf_matrix_block(candidates, next, 0, 1, dies.cols));
        bmf_matrix_fill(bmf_matrix_view(square, places.rows, 1), 0);
        for (size_t j = 0; j < places.cols; j++)
            for (size_t c = 0; c < places.rows; c++)
                square[c] += pow(BMF_AT(places, c, j) - BMF_AT(places, next, j), 2);
        for (size_t c = 0; c < places.rows; c++)
            least[c] = i ? fmin(least[c], square[c]) : square[c];
        for (size_t c = 0; c < places.rows; c++)
            next = least[c] > least[next] ? c : next;
        BMF_TRY(bmf_interrupt_check());
    }
    return BMF_OK;
}

void bmf_design_set_radius(bmf_matrix dies, size_t row, double sigmas) {
    double square = 0;
    for (size_t k = 0; k < dies.cols; k++)
        square += pow(BMF_AT(dies, row, k), 2);
    double factor = sqrt((sigmas * sigmas + (double)dies.cols - 1) / square);
    for (size_t k = 0; k < dies.cols; k++)
        BMF_AT(dies, row, k) *= factor;
}

bmf_status bmf_design_wide(double sigmas, uint64_t seed, bmf_matrix dies) {
    BMF_SCRATCH(scratch);
    size_t count = dies.rows * (dies.cols <= FEW_INPUTS ? CANDIDATES : 1);
    bmf_matrix candidates = bmf_matrix_create(&scratch, count, dies.cols);
    gsl_rng *random = bmf_random_create(&scratch, seed, 0);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_random_normals(random, candidates.data, count * dies.cols);
    for (size_t i = 1; i < count; i++)
        bmf_design_set_radius(candidates, i,
                              sigmas * (i % 2 ? 1 : 0.3 + 0.7 * gsl_rng_uniform(random)));
    bmf_matrix_fill(bmf_matrix_block(candidates, 0, 0, 1, dies.cols), 0);
    if (count > dies.rows)
        return bmf_design_spread_out(candidates, candidates, dies);
    bmf_matrix_copy(dies, candidates);
    return BMF_OK;
}
