#include "analyze/quadratic.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analyze/root.h"
#include "core/linalg.h"
#include "core/symmetric.h"

enum { MOST_COUPLED = 2000, MOST_CONTOUR_STEPS = 100000 };

bool bmf_quadratic_suits(const bmf_reduced *system) {
    return system->quadratic && system->coupled <= MOST_COUPLED;
}

/* A factor as constant + slope z + curvature z^2. */
typedef struct {
    size_t dimension;
    double constant, slope, curvature;
} parabola;

static parabola parabola_of(const bmf_reduced *system, const bmf_placement *placement,
                            bmf_factor factor) {
    size_t input = placement->input_of[factor.input];
    bmf_variation variation = placement->inputs->variations[input];
    bmf_input basis = factor.hermite ? placement->terms->inputs[factor.input]
                                     : (bmf_input){.mean = 0, .sigma = 1};
    double a = (variation.centre - basis.mean) / basis.sigma, b = variation.width / basis.sigma;
    double constant = bmf_factor_value(placement->terms, factor, variation.centre);
    double lead = factor.hermite ? M_SQRT1_2 : 1;
    if (factor.power == 1)
        return (parabola){system->dimension_of[input], constant, b, 0};
    return (parabola){system->dimension_of[input], constant, 2 * lead * a * b, lead * b * b};
}

/* Adds to the form before it is turned: `mean` holds the constant, and `axes` the products. */
static void add_part(const bmf_reduced *system, const bmf_curved_part *part, size_t output,
                     bmf_quadratic *form) {
    const bmf_terms *terms = &part->terms;
    for (size_t m = 0; m < terms->count; m++) {
        double weight = BMF_AT(part->coefficients, m, output);
        const bmf_factor *factors = &terms->factors[terms->first_factor[m]];
        parabola one = parabola_of(system, part->placement, factors[0]);
        if (terms->first_factor[m + 1] - terms->first_factor[m] == 2) {
            parabola other = parabola_of(system, part->placement, factors[1]);
            double half = weight * one.slope * other.slope / 2;
            BMF_AT(form->axes, one.dimension, other.dimension) += half;
            BMF_AT(form->axes, other.dimension, one.dimension) += half;
            form->slope[other.dimension] += weight * one.constant * other.slope;
            weight *= other.constant;
        }
        form->mean += weight * one.constant;
        form->slope[one.dimension] += weight * one.slope;
        form->curvature[one.dimension] += weight * one.curvature;
    }
}

/* Rewrites the form for x = change v, on its first change.rows dimensions. */
static bmf_status change_slopes(bmf_quadratic *form, bmf_matrix change) {
    BMF_SCRATCH(scratch);
    double *before = BMF_COPY(&scratch, double, form->slope, change.rows);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_gemv(1, change, BMF_TRANSPOSED, before, 0, form->slope);
    return BMF_OK;
}

static bmf_status unmix(bmf_quadratic *form, bmf_matrix mixing) {
    BMF_SCRATCH(scratch);
    bmf_matrix rows = bmf_matrix_block(form->axes, 0, 0, mixing.rows, form->axes.cols);
    bmf_matrix columns = bmf_matrix_columns(form->axes, 0, mixing.rows);
    bmf_matrix old_rows = bmf_matrix_clone(&scratch, rows);
    bmf_matrix old_columns = bmf_matrix_clone(&scratch, columns);
    BMF_TRY(bmf_arena_status(&scratch));
    bmf_gemm(1, mixing, BMF_AS_IS, old_rows, BMF_AS_IS, 0, rows);
    bmf_matrix_copy(old_columns, columns);
    bmf_gemm(1, old_columns, BMF_AS_IS, mixing, BMF_AS_IS, 0, columns);
    return change_slopes(form, mixing);
}

static bmf_status turn_to_axes(const bmf_reduced *system, bmf_quadratic *form) {
    for (size_t d = 0; d < system->coupled; d++)
        BMF_AT(form->axes, d, d) = form->curvature[d];
    if (system->mixed > 0)
        BMF_TRY(unmix(form, system->outputs[0].placement->inputs->mixing));
    BMF_TRY(bmf_eigen(form->axes, form->curvature));
    return change_slopes(form, form->axes);
}

bmf_status bmf_quadratic_build(const bmf_reduced *system, size_t output, bmf_arena *arena,
                               bmf_quadratic *form) {
    size_t count = system->dimensions;
    *form = (bmf_quadratic){.count = count,
                            .mean = system->constants[output],
                            .slope = BMF_NEW(arena, double, count),
                            .curvature = BMF_NEW(arena, double, count),
                            .axes = bmf_matrix_create(arena, system->coupled, system->coupled),
                            .linear = true};
    BMF_TRY(bmf_arena_status(arena));
    for (size_t p = 0; p < system->part_count; p++)
        add_part(system, &system->parts[p], output, form);
    for (size_t k = 0; k < system->slopes.rows; k++)
        form->slope[system->curved + k] = BMF_AT(system->slopes, k, output);
    if (system->coupled > 0)
        BMF_TRY(turn_to_axes(system, form));
    for (size_t k = 0; k < count; k++) {
        form->mean += form->curvature[k];
        form->sigma = hypot(form->sigma, hypot(form->slope[k], M_SQRT2 * form->curvature[k]));
        form->linear = form->linear && form->curvature[k] == 0;
    }
    if (!isfinite(form->mean + form->sigma))
        return BMF_FAIL(BMF_NUMERIC_FAILED, "the model overflows under these distributions");
    if (form->sigma > 0) {
        bmf_scale(1 / form->sigma, form->slope, count);
        bmf_scale(1 / form->sigma, form->curvature, count);
    }
    return BMF_OK;
}

typedef struct {
    double real, imaginary;
} complex_value;

/* log E exp(z s) at z = theta + i y. */
static complex_value cumulant(const bmf_quadratic *form, double theta, double y) {
    complex_value sum = {0, 0}, square = {theta * theta - y * y, 2 * theta * y};
    for (size_t k = 0; k < form->count; k++) {
        double c = form->curvature[k], re = 1 - 2 * c * theta, im = -2 * c * y;
        double norm = re * re + im * im, weight = form->slope[k] * form->slope[k] / (2 * norm);
        sum.real += weight * (square.real * re + square.imaginary * im) - log(norm) / 4 - c * theta;
        sum.imaginary +=
            weight * (square.imaginary * re - square.real * im) - atan(im / re) / 2 - c * y;
    }
    return sum;
}

/* The mean and variance of s under a tilt. */
static double tilted_mean(const bmf_quadratic *form, double theta, double *variance) {
    double mean = 0;
    *variance = 0;
    for (size_t k = 0; k < form->count; k++) {
        double c = form->curvature[k], b = form->slope[k], v = 1 / (1 - 2 * c * theta);
        mean += theta * v * (2 * c * c + b * b * v * (1 - c * theta));
        *variance += v * v * (2 * c * c + b * b * v);
    }
    return mean;
}

/* 1 / |theta| at which the cumulant function ends on this side; 0 if it does not. */
static double inverse_edge(const bmf_quadratic *form, int side) {
    double steepest = 0;
    for (size_t k = 0; k < form->count; k++)
        steepest = fmax(steepest, 2 * side * form->curvature[k]);
    return steepest;
}

/* Minimises the integrand of the tail, exp(K(theta) - theta s) / |theta|, along the real axis. */
bmf_tilt bmf_quadratic_tilt(const bmf_quadratic *form, int side, double limit) {
    double gap = side * (limit - form->mean), s = fmin(gap / form->sigma, 1e9);
    if (form->sigma == 0 || gap < 0)
        return (bmf_tilt){.log_bound = gap < 0 ? 0 : -INFINITY};
    double edge = inverse_edge(form, side), low = -3, high = 30, size = 0, variance = 0;
    while (high - low > 1e-3) {
        double middle = (low + high) / 2;
        size = 1 / (exp(-middle) + edge);
        *(side * tilted_mean(form, side * size, &variance) < s + 1 / size ? &low : &high) = middle;
    }
    double value = cumulant(form, side * size, 0).real;
    return (bmf_tilt){side * size, value, value - size * s};
}

/* The period at which the trapezoid rule's aliases, on both sides, are far below the answer. */
static double alias_period(const bmf_quadratic *form, int side, double s, bmf_tilt tilt) {
    static const double MARGIN = 22;
    double size = fabs(tilt.theta), edge = inverse_edge(form, side);
    double further = edge * 3 * size > 1 ? (size + 1 / edge) / 2 : 2 * size;
    double rise = cumulant(form, side * further, 0).real - side * further * s - tilt.log_bound;
    return fmax((MARGIN - tilt.log_bound) / size, (MARGIN + fmax(rise, 0)) / (further - size));
}

/* Inverts the Laplace transform along a vertical line through the saddle point, which keeps the
 * relative error small however rare the event. A flat-topped window ends slow oscillations. */
static double invert(const bmf_quadratic *form, int side, double limit) {
    bmf_tilt tilt = bmf_quadratic_tilt(form, side, limit);
    if (tilt.log_bound < -700)
        return 0;
    double s = (limit - form->mean) / form->sigma, theta = tilt.theta, variance = 0;
    tilted_mean(form, theta, &variance);
    double window = 150 / sqrt(variance + 1 / (theta * theta));
    double step = 2 * M_PI / alias_period(form, side, s, tilt), sum = 0.5;
    for (size_t j = 1; j < MOST_CONTOUR_STEPS; j++) {
        double y = step * (double)j, ratio = y / theta;
        complex_value k = cumulant(form, theta, y);
        double size = exp(k.real - tilt.cumulant - pow(y / window, 4)) / hypot(1, ratio);
        sum += size * cos(k.imaginary - y * s - atan(ratio));
        if (size < 1e-9)
            break;
    }
    return fmin(1, fmax(0, exp(tilt.log_bound) * sum * step / (M_PI * fabs(theta))));
}

double bmf_quadratic_tail(const bmf_quadratic *form, int side, double limit) {
    double gap = side * (limit - form->mean);
    if (form->sigma == 0 || isinf(gap))
        return gap < 0;
    if (form->linear)
        return gsl_cdf_ugaussian_Q(gap / form->sigma);
    return gap < 0 ? 1 - invert(form, -side, limit) : invert(form, side, limit);
}

typedef struct {
    const bmf_quadratic *form;
    int side;
    double goal; /* in sigmas of a normal distribution */
} quantile_search;

static bmf_status shortfall(void *context, double s, double *value) {
    const quantile_search *search = context;
    const bmf_quadratic *form = search->form;
    double tail =
        bmf_quadratic_tail(form, search->side, form->mean + search->side * s * form->sigma);
    *value = fmin(40, fmax(-40, gsl_cdf_ugaussian_Qinv(tail))) - search->goal;
    return BMF_OK;
}

bmf_status bmf_quadratic_quantile(const bmf_quadratic *form, int side, double chance,
                                  double *limit) {
    quantile_search search = {form, side, gsl_cdf_ugaussian_Qinv(chance)};
    double s = search.goal;
    if (!form->linear)
        BMF_TRY(bmf_root_find(shortfall, &search, 1e3, &s));
    *limit = form->mean + side * s * form->sigma;
    return isfinite(*limit) ? BMF_OK : BMF_FAIL(BMF_NUMERIC_FAILED, "no limit gives that yield");
}
