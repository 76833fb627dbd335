/* Tests whether the samples bear out what is assumed of the inputs. docs/methods.md has the rules.
 */
#ifndef BMF_SOLVE_INPUT_CHECKS_H
#define BMF_SOLVE_INPUT_CHECKS_H

#include "solve/samples.h"

/* The chance that one test, over all the inputs together, faults a sound table. */
#define BMF_FALSE_ALARM 5e-4

typedef enum {
    BMF_INPUT_SOUND,
    BMF_INPUT_CONSTANT,
    BMF_INPUT_INDEX,   /* counts the runs */
    BMF_INPUT_TARGET,  /* rises or falls with the target, without exception */
    BMF_INPUT_COPY,    /* of an earlier input, in any unit */
    BMF_INPUT_LEVELS,  /* takes a few values, as in a grid */
    BMF_INPUT_BATCHES, /* jumps between the earlier rows and the later ones */
    BMF_INPUT_MOMENTS  /* has another mean or sigma than the basis declares */
} bmf_input_fault;

typedef struct {
    bmf_input_fault fault;
    double mean, sigma; /* over the dies; a constant's value is its mean */
    size_t original;    /* of a copy */
} bmf_input_finding;

typedef struct {
    bmf_input_finding *inputs;
    /* The random dies, each once however many states it was run in, as positions of samples. */
    size_t die_count, *dies;
    bool paired; /* each die mirrors its neighbour, as in a Sobol or an antithetic plan */
    size_t stray_count, first_stray; /* dies too near or too far from nominal to be random */
    double reach;                    /* the farthest that any sample lies, in sigmas of one input */
    /* The rest are 0 unless they are beyond chance. */
    double pooled_sigma; /* of the declared inputs together, over the declared one */
    double pooled_shift; /* the root mean square shift of their means, in sigmas */
    double correlation;  /* of the most correlated pair */
    size_t pair[2], pair_count;
    double pooled_correlation; /* the root mean square over pairs, without the part of chance */
} bmf_input_findings;

/* `normal` tells for each input whether it is to be normal with the basis's mean and sigma. */
bmf_status bmf_inputs_check(const bmf_samples *samples, const bool *normal, bmf_arena *arena,
                            bmf_input_findings *found);

/* The |r| that two independent normal inputs exceed with this chance. */
double bmf_critical_correlation(double chance, size_t dies);

/* The steps of bmf_inputs_check in other files. Each looks only at the inputs that are still sound.
 */
bmf_status bmf_inputs_find_dies(const bmf_samples *samples, bmf_arena *arena,
                                bmf_input_findings *found);
bmf_status bmf_inputs_find_copies(const bmf_samples *samples, bmf_input_findings *found);
bmf_status bmf_inputs_find_correlation(const bmf_samples *samples, bmf_input_findings *found);

#endif
