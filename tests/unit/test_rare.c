/* The sampling behind `verify`, against closed forms. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analyze/rare/design.h"
#include "analyze/rare/estimate.h"
#include "core/random.h"
#include "model/basis.h"
#include "support.h"

enum { INPUTS = 3, PICKS = 40 };
static const char *const NAMES[INPUTS] = {"a", "b", "c"};

/* The model y = a, with a little noise. */
static void make_model(bmf_model *model) {
    bmf_arena *arena = &model->arena;
    bmf_basis_part part = {true, 1, 1, INPUTS, NAMES, NULL, NULL};
    assert_ok(bmf_basis_expand(&part, 1, arena, &model->terms));
    model->target = "y";
    model->states.count = 1;
    model->coefficients = bmf_matrix_create(arena, INPUTS + 1, 1);
    model->coefficients.data[0] = 1;
    model->noise = BMF_NEW(arena, double, 1);
    model->noise[0] = 0.01;
    model->posterior = (bmf_posterior){.known = true,
                                       .centre = bmf_matrix_create(arena, INPUTS + 1, 1),
                                       .centre_variance = BMF_NEW(arena, double, 1)};
}

START_TEST(the_weights_of_a_mixture_have_mean_one_and_give_a_known_tail) {
    BMF_SCRATCH(arena);
    bmf_mixture mixture = {.axes = bmf_matrix_create(&arena, INPUTS, 2),
                           .count = 3,
                           .centres = {{4, 0}, {-1, 3}},
                           .shares = {0.5, 0.2, 0.3}};
    BMF_AT(mixture.axes, 0, 0) = 1;
    BMF_AT(mixture.axes, 1, 1) = 0.6;
    BMF_AT(mixture.axes, 2, 1) = 0.8;
    bmf_matrix dies = bmf_matrix_create(&arena, 100000, INPUTS);
    double *weights = BMF_NEW(&arena, double, dies.rows), mean = 0, tail = 0;
    assert_ok(bmf_mixture_draw(&mixture, bmf_random_create(&arena, 1, 0), dies, weights));
    for (size_t i = 0; i < dies.rows; i++) {
        mean += weights[i] / (double)dies.rows;
        tail += BMF_AT(dies, i, 0) > 4 ? weights[i] / (double)dies.rows : 0;
    }
    ck_assert_double_eq_tol(mean, 1, 0.02);
    ck_assert_double_eq_tol(tail / gsl_cdf_ugaussian_Q(4), 1, 0.04);
}
END_TEST

static bmf_status use(const bmf_steering *steering) {
    double values[PICKS * INPUTS], others[PICKS * INPUTS], weights[2 * PICKS], surprise = 0;
    size_t regions[2], boundaries[2];
    bmf_matrix dies = bmf_matrix_view(values, 2, INPUTS), more = bmf_matrix_view(others, 2, INPUTS);
    BMF_TRY(bmf_design_wide(5, 1, dies));
    BMF_TRY(bmf_steering_doubtful(steering, dies));
    BMF_TRY(bmf_steering_scout(steering, dies));
    BMF_TRY(bmf_steering_probe(steering, dies));
    BMF_TRY(bmf_steering_around(steering, dies, more));
    BMF_TRY(bmf_steering_pick(steering, 0, dies));
    BMF_TRY(bmf_steering_weights(steering, PICKS, weights, weights + PICKS));
    BMF_TRY(bmf_steering_compare(steering, dies, bmf_matrix_view(weights, 2, 1), &surprise));
    return bmf_rare_regions(steering, dies, &more, regions, boundaries);
}

static bmf_status steer(void *model) {
    bmf_steering steering = {0};
    bmf_rare_spec spec = {model, -INFINITY, 0.5};
    bmf_status status = bmf_steering_create(
        &(bmf_steering_request){&spec, 1, INPUTS, NAMES, 1, 0, 1, false}, &steering);
    if (status == BMF_OK)
        status = use(&steering);
    bmf_arena_free(&steering.arena);
    return status;
}

START_TEST(lack_of_memory_is_reported) {
    bmf_model model = {0};
    make_model(&model);
    fail_each_allocation(steer, &model);
    bmf_arena_free(&model.arena);
}
END_TEST

/* Sorts the picks by brute force, where the estimate uses the three-distance theorem. */
START_TEST(the_precision_comes_from_the_differences_between_neighbours) {
    BMF_SCRATCH(arena);
    size_t count = (size_t)_i;
    double *weights = random_matrix(&arena, count, 1, 5).data, fails[PICKS], owns[PICKS] = {0};
    double n = (double)count, mean = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        weights[i] = 1e-6 * exp(weights[i]);
        fails[i] = i % 3 != 1;
        mean += weights[i] * fails[i] / n;
    }
    for (size_t i = 0; i < count; i++) {
        size_t next = i;
        double least = 2;
        for (size_t j = 0; j < count; j++) {
            double ahead = fmod(1 + bmf_pick_turn(j) - bmf_pick_turn(i), 1);
            if (j != i && ahead < least) {
                least = ahead;
                next = j;
            }
        }
        square += pow((weights[i] * fails[i] - weights[next] * fails[next]) / mean, 2) / 2;
    }
    bmf_rare_estimate found =
        bmf_rare_estimate_of(&(bmf_steering){0}, weights, owns, fails, count, 0.95, true);
    ck_assert_double_eq_tol(found.precision, sqrt((square + 10) / n / fmax(n - 1, 1)), 1e-12);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_weights_of_a_mixture_have_mean_one_and_give_a_known_tail);
    tcase_add_test(tests, lack_of_memory_is_reported);
    tcase_add_loop_test(tests, the_precision_comes_from_the_differences_between_neighbours, 1,
                        PICKS);
}
