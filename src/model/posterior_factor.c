/* Forms the Cholesky factor of a posterior that was stored without it. */
#include <pthread.h>

#include "core/linalg.h"
#include "model/posterior.h"

/* Shares of C's diagonal. They are added only where rounding has swamped the noise. */
static const double JITTERS[] = {0, 1e-13, 1e-11, 1e-9};

void bmf_posterior_defer_factor(bmf_posterior *posterior, bmf_arena *arena) {
    posterior->factor = bmf_matrix_create(arena, posterior->rows.rows, posterior->rows.rows);
    posterior->is_formed = BMF_NEW(arena, bool, 1);
}

/* Adds the component's part of X P X' to the lower triangle of the factor. */
static bmf_status add_covariance(const bmf_posterior *posterior, const bmf_component *component) {
    BMF_SCRATCH(scratch);
    size_t n = posterior->rows.rows;
    const size_t *state = posterior->row_state;
    bmf_matrix latents = bmf_matrix_create(&scratch, n, component->latent_count);
    bmf_matrix gram = bmf_matrix_create(&scratch, n, n);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_component_gather(component, posterior->rows, latents);
    BMF_TRY(bmf_gram_add(latents, component->variance, gram));
    for (size_t j = 0; j < n; j++)
        for (size_t i = j; i < n; i++)
            BMF_AT(posterior->factor, i, j) +=
                BMF_AT(gram, i, j) * BMF_AT(component->correlation, state[i], state[j]);
    return BMF_OK;
}

static bmf_status form_factor(const bmf_posterior *posterior) {
    bmf_matrix factor = posterior->factor;
    for (size_t k = 0; k < sizeof JITTERS / sizeof *JITTERS; k++) {
        bmf_matrix_fill(factor, 0);
        for (size_t f = 0; f < posterior->component_count; f++)
            BMF_TRY(add_covariance(posterior, &posterior->components[f]));
        for (size_t i = 0; i < factor.rows; i++)
            BMF_AT(factor, i, i) += posterior->row_noise + JITTERS[k] * BMF_AT(factor, i, i);
        if (bmf_cholesky(factor) == BMF_OK) {
            *posterior->is_formed = true;
            return BMF_OK;
        }
    }
    return BMF_FAIL(BMF_NUMERIC_FAILED, "the model's posterior is no valid covariance; if it came "
                                        "from a file, that is damaged, so fit it again");
}

bmf_status bmf_posterior_need_factor(const bmf_posterior *posterior) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    if (!posterior->is_formed)
        return BMF_OK;
    pthread_mutex_lock(&lock);
    bmf_status status = *posterior->is_formed ? BMF_OK : form_factor(posterior);
    pthread_mutex_unlock(&lock);
    return status;
}
