/* Writes what `arng sample --format binary` gives for each line of cases.txt. The generators take turns. */
#include <math.h>

#include <arng.h>

#include "../expect.h"

#define COUNT 1000

static const arng_address at = {.seed = 7, .stream = 3, .replication = 2};
static arng_distribution d;
static arng_distribution_f32 f;
static arng_twister t;
static int turn;

#define OPEN(suffix, of)                                                                           \
    switch (turn++ % 6) {                                                                          \
    case 0: OK(arng_philox##suffix(&t.stream, at, of)); break;                                     \
    case 1: OK(arng_ars##suffix(&t.stream, at, of)); break;                                        \
    case 2: OK(arng_lehmer##suffix(&t.stream, at, of)); break;                                     \
    case 3: OK(arng_mrg32k3a##suffix(&t.stream, at, of)); break;                                   \
    case 4: OK(arng_mt19937##suffix(&t, at, of)); break;                                           \
    default: OK(arng_mt19937_64##suffix(&t, at, of));                                              \
    }                                                                                              \
    OK(arng_jump(&t.stream, 5))

static void words(size_t bytes) {
    uint64_t out[COUNT];
    OPEN(, NULL);
    OK(arng_fill_words(&t.stream, out, COUNT));
    for (int i = 0; i < COUNT; i++)
        fwrite(out + i, bytes, 1, stdout);
}

static void doubles(arng_status made) {
    double out[COUNT];
    OK(made);
    OPEN(, &d);
    OK(arng_fill(&t.stream, out, COUNT));
    fwrite(out, sizeof out, 1, stdout);
}

static void floats(arng_status made) {
    float out[COUNT];
    OK(made);
    OPEN(_f32, &f);
    OK(arng_fill_f32(&t.stream, out, COUNT));
    fwrite(out, sizeof out, 1, stdout);
}

int main(void) {
    arng_wrapper w[3];
    for (int generator = 0; generator < 6; generator++)
        words(generator < 5 ? 4 : 8);
    doubles(arng_constant(&d, 3));
    doubles(arng_uniform(&d, 1, 2));
    doubles(arng_exponential(&d, 2));
    doubles(arng_exponential_rate(&d, 0.9));
    doubles(arng_normal(&d, 1, 2));
    doubles(arng_exponential_ziggurat(&d, 2));
    doubles(arng_normal_ziggurat(&d, 1, 2));
    doubles(arng_lognormal(&d, 0.5, 0.25));
    doubles(arng_lognormal_mean(&d, 0.64, 1));
    doubles(arng_weibull(&d, 1.5, 3));
    doubles(arng_pareto(&d, 2.5, 1));
    doubles(arng_triangular(&d, 0, 1, 4));
    doubles(arng_erlang(&d, 5, 1.5));
    doubles(arng_gamma(&d, 2.5, 3));
    doubles(arng_beta(&d, 2, 5));
    doubles(arng_hyperexponential(&d, 2, 4));
    doubles(arng_integer(&d, -3, 8));
    doubles(arng_bernoulli(&d, 0.3));
    doubles(arng_geometric(&d, 0.1));
    doubles(arng_binomial(&d, 20, 0.3));
    doubles(arng_poisson(&d, 5));
    doubles(arng_discrete(&d, (arng_choice[]){{5, 1}, {-1, 2}, {2.5, 7}}, 3));
    doubles(arng_empirical(&d, (double[]){4, 1, 9.5}, 3));
    doubles(arng_normal(&d, 0, 1) || arng_truncated(&d, w, &d, -1, INFINITY));
    doubles(arng_gamma(&d, 2.5, 1) || arng_truncated(&d, w, &d, -INFINITY, 2));
    doubles(arng_poisson(&d, 5) || arng_shifted(&d, w, &d, 0.7) ||
            arng_truncated(&d, w + 1, &d, 2.7, 9) || arng_shifted(&d, w + 2, &d, 0.1));
    doubles(arng_discrete(&d, (arng_choice[]){{5, 1}, {-1, 2}, {2.5, 7}}, 3) ||
            arng_truncated(&d, w, &d, 0, INFINITY));
    doubles(arng_exponential(&d, 2) || arng_shifted(&d, w, &d, 1) || arng_antithetic(&d, &d));
    floats(arng_uniform_f32(&f, 1, 3));
    floats(arng_exponential_f32(&f, 2));
    floats(arng_normal_f32(&f, 1, 2));
    floats(arng_lognormal_f32(&f, 0.5, 0.25));
    floats(arng_weibull_f32(&f, 1.5, 3));
    floats(arng_gamma_f32(&f, 2.5, 3));
    floats(arng_exponential_f32(&f, 2) || arng_antithetic_f32(&f, &f));
    return 0;
}
