/* Prints the rows of golden.txt and golden-fast.txt in core/tests/reference, from C. Each object is
 * a heap block of just the size that the header gives it, so valgrind sees any overreach. */
#include <inttypes.h>
#include <string.h>

#include <arng.h>

#include "expect.h"

#define COUNT 20000

static arng_distribution *d;
static arng_distribution_f32 *single;
static int with_ars;
static uint64_t words[COUNT];

static void print_hash(void) {
    uint64_t hash = 0;
    for (int i = 0; i < COUNT; i++) {
        hash = (hash ^ words[i]) * 0x9e3779b97f4a7c15;
        hash = hash << 29 | hash >> 35;
    }
    printf("%016" PRIx64 " ", hash);
}

static void column(arng_stream *stream, arng_status opened, const arng_distribution *of) {
    static double samples[COUNT];
    OK(opened);
    OK(of ? arng_fill(stream, samples, COUNT) : arng_fill_words(stream, words, COUNT));
    if (of)
        memcpy(words, samples, sizeof words);
    print_hash();
}

static void columns(const char *name, const arng_distribution *of) {
    arng_address at = {.seed = 12345};
    arng_stream *small = malloc(sizeof *small);
    arng_twister *large = malloc(sizeof *large);
    column(small, arng_philox(small, at, of), of);
    column(small, arng_lehmer(small, at, of), of);
    column(&large->stream, arng_mt19937(large, at, of), of);
    column(&large->stream, arng_mt19937_64(large, at, of), of);
    column(small, arng_mrg32k3a(small, at, of), of);
    if (with_ars)
        column(small, arng_ars(small, at, of), of);
    puts(name);
    free(small);
    free(large);
}

static void row(const char *name, arng_status made) {
    OK(made);
    columns(name, d);
}

static void single_column(arng_stream *stream, arng_status opened) {
    static float samples[COUNT];
    OK(opened);
    OK(arng_fill_f32(stream, samples, COUNT));
    for (int i = 0; i < COUNT; i++) {
        uint32_t bits;
        memcpy(&bits, &samples[i], sizeof bits);
        words[i] = bits;
    }
    print_hash();
}

static void single_row(const char *name, arng_status made) {
    arng_address at = {.seed = 12345};
    arng_stream *small = malloc(sizeof *small);
    arng_twister *large = malloc(sizeof *large);
    OK(made);
    single_column(small, arng_philox_f32(small, at, single));
    single_column(small, arng_lehmer_f32(small, at, single));
    single_column(&large->stream, arng_mt19937_f32(large, at, single));
    single_column(&large->stream, arng_mt19937_64_f32(large, at, single));
    single_column(small, arng_mrg32k3a_f32(small, at, single));
    single_column(small, arng_ars_f32(small, at, single));
    puts(name);
    free(small);
    free(large);
}

static void fast_rows(void) {
    with_ars = 1;
    single = malloc(sizeof *single);
    columns("raw", NULL);
    row("exponential(mean=2)", arng_exponential(d, 2));
    row("exponential_ziggurat(mean=2)", arng_exponential_ziggurat(d, 2));
    row("normal_ziggurat(mean=1, sd=2)", arng_normal_ziggurat(d, 1, 2));
    single_row("f32 uniform(min=1, max=3)", arng_uniform_f32(single, 1, 3));
    single_row("f32 exponential(mean=2)", arng_exponential_f32(single, 2));
    single_row("f32 normal(mean=1, sd=2)", arng_normal_f32(single, 1, 2));
    single_row("f32 lognormal(mu=0.5, sigma=0.25)", arng_lognormal_f32(single, 0.5, 0.25));
    single_row("f32 weibull(shape=1.5, scale=3)", arng_weibull_f32(single, 1.5, 3));
    single_row("f32 gamma(shape=2.5, scale=1)", arng_gamma_f32(single, 2.5, 1));
    single_row("f32 gamma(shape=0.25, scale=1)", arng_gamma_f32(single, 0.25, 1));
    OK(arng_exponential_f32(single, 2));
    single_row("f32 antithetic exponential", arng_antithetic_f32(single, single));
    free(single);
}

int main(void) {
    arng_choice three[] = {{5, 1}, {-1, 2}, {2.5, 7}}, forty[40];
    double squares[100];
    for (int i = 0; i < 100; i++)
        squares[i] = i * i;
    for (int i = 0; i < 40; i++)
        forty[i] = (arng_choice){i * i, i * i};
    d = malloc(sizeof *d);

    columns("raw", NULL);
    row("constant(value=3)", arng_constant(d, 3));
    row("uniform(min=0, max=1)", arng_uniform(d, 0, 1));
    row("uniform(min=1, max=2)", arng_uniform(d, 1, 2));
    row("exponential(mean=2)", arng_exponential(d, 2));
    row("exponential(rate=0.9)", arng_exponential_rate(d, 0.9));
    row("normal(mean=0, sd=1)", arng_normal(d, 0, 1));
    row("lognormal(mu=0.5, sigma=0.25)", arng_lognormal(d, 0.5, 0.25));
    row("lognormal(mean=0.64, sd=1)", arng_lognormal_mean(d, 0.64, 1));
    row("weibull(shape=1.5, scale=3)", arng_weibull(d, 1.5, 3));
    row("pareto(shape=2.5, scale=1)", arng_pareto(d, 2.5, 1));
    row("triangular(min=0, mode=1, max=4)", arng_triangular(d, 0, 1, 4));
    row("erlang(k=5, mean=1.5)", arng_erlang(d, 5, 1.5));
    row("gamma(shape=2.5, scale=1)", arng_gamma(d, 2.5, 1));
    row("gamma(shape=0.05, scale=1)", arng_gamma(d, 0.05, 1));
    row("gamma(shape=1000, scale=1000)", arng_gamma(d, 1000, 1000));
    row("beta(alpha=2, beta=5)", arng_beta(d, 2, 5));
    row("beta(alpha=0.5, beta=3)", arng_beta(d, 0.5, 3));
    row("hyperexponential(mean=2, scv=4)", arng_hyperexponential(d, 2, 4));
    row("integer(min=-3, max=8)", arng_integer(d, -3, 8));
    row("integer(min=0, max=1e15)", arng_integer(d, 0, 1000000000000000));
    row("bernoulli(p=0.3)", arng_bernoulli(d, 0.3));
    row("geometric(p=0.1)", arng_geometric(d, 0.1));
    row("binomial(n=20, p=0.3)", arng_binomial(d, 20, 0.3));
    row("binomial(n=100, p=0.9)", arng_binomial(d, 100, 0.9));
    row("binomial(n=1000, p=0.7)", arng_binomial(d, 1000, 0.7));
    row("binomial(n=16000000, p=3e-10)", arng_binomial(d, 16000000, 3e-10));
    row("poisson(mean=5)", arng_poisson(d, 5));
    row("poisson(mean=1000)", arng_poisson(d, 1000));
    row("discrete(3 values)", arng_discrete(d, three, 3));
    row("discrete(40 values)", arng_discrete(d, forty, 40));
    row("empirical(100 values)", arng_empirical(d, squares, 100));
    OK(arng_exponential(d, 2));
    row("antithetic exponential", arng_antithetic(d, d));
    fast_rows();
    free(d);
    return 0;
}
