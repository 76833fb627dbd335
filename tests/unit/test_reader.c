/* The number parser against strtod, and the readers when memory runs out. */
#include <math.h>
#include <stdlib.h>

#include "core/random.h"
#include "support.h"
#include "table/read.h"

static void assert_as_strtod(const char *text) {
    double expected = strtod(text, NULL), quick = expected, slow = 0;
    if (!bmf_number_scan(text, '.', &quick))
        quick = expected; /* it left this one to the slow way */
    bmf_cell_read(bmf_span_of(text), (bmf_notation){0}, &slow);
    if (quick != expected || slow != expected)
        ck_abort_msg("%s read as %.17g and %.17g", text, quick, slow);
}

START_TEST(numbers_round_as_strtod_does) {
    BMF_SCRATCH(arena);
    gsl_rng *random = bmf_random_create(&arena, 1, 0);
    for (int i = 0; i < 60000; i++) {
        char text[64];
        double value =
            ldexp(gsl_rng_uniform(random) - 0.5, (int)gsl_rng_uniform_int(random, 500) - 250);
        snprintf(text, sizeof text, "%.*e", i % 20, value);
        assert_as_strtod(text);
        /* Next to a tie between two doubles. */
        snprintf(text, sizeof text, "%.18Le",
                 ((long double)value + nextafter(value, INFINITY)) / 2);
        assert_as_strtod(text);
    }
    assert_as_strtod("9007199254740993");
    assert_as_strtod("2.2250738585072011e-308");
    assert_as_strtod("0.000000000000000000000000000001");
}
END_TEST

static const char *const FILES[] = {
    "title\na,\"b\xB5\",c\n1,x,2\n3,y,oops\n4,z,5\n",
    "$DATA1\n.TITLE 't'\nindex a alter#\n1 failed 1\n",
    "Test,Output,Nominal,Spec\nac,gain,1M,\n",
    "Circuit: a\n.step r=1\nMeasurement: m\n1\t(1dB,2)\n",
    "gain = 1\npm = 2\ngain = 3\n",
    "Title: t\nNo. Variables: 1\nNo. Points: 1\nVariables:\n0 v x\nValues:\n0 1\n"};

static bmf_status read_file(void *text) {
    bmf_table table = {0};
    bmf_status status = bmf_table_read("file", text, strlen(text), &(bmf_read_options){0}, &table,
                                       &(bmf_read_report){0});
    bmf_arena_free(&table.arena);
    return status;
}

START_TEST(each_reader_survives_each_failed_allocation) {
    fail_each_allocation(read_file, (void *)FILES[_i]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, numbers_round_as_strtod_does);
    tcase_add_loop_test(tests, each_reader_survives_each_failed_allocation, 0,
                        sizeof FILES / sizeof *FILES);
}
