/* A host may trap floating-point exceptions, change the rounding mode, wait for signals, or use
 * OpenMP. This runs without valgrind, which emulates none of those. */
#define _GNU_SOURCE
#include <fenv.h>
#include <omp.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include <arng.h>

#include "expect.h"

#define COUNT 200000
#define LAWS 9

static arng_status make(arng_distribution *law, int which) {
    switch (which) {
    case 0: return arng_poisson(law, 20);
    case 1: return arng_binomial(law, 1000, 0.3);
    case 2: return arng_exponential_rate(law, 0.9);
    case 3: return arng_gamma(law, 0.001, 1);
    case 4: return arng_beta(law, 0.001, 3);
    case 5: return arng_lognormal_mean(law, 0.64, 1);
    case 6: return arng_normal_ziggurat(law, 1, 2);
    case 7: return arng_triangular(law, 1, 1, 1);
    default: return arng_poisson(law, 1e-300);
    }
}

/* Draws one sample, then a block, and then the rest from a pool. */
static void draw(double *samples, int which) {
    arng_distribution law;
    arng_stream stream;
    arng_cache cache;
    arng_pool *pool;
    OK(make(&law, which));
    OK(arng_mrg32k3a(&stream, (arng_address){.seed = 7}, &law));
    OK(arng_sample(&stream, samples));
    OK(arng_fill(&stream, samples + 1, 9999));
    OK(arng_pool_new(&pool, 1));
    OK(arng_pool_cache(pool, &cache, &stream));
    for (int i = 10000; i < COUNT; i++)
        OK(arng_cache_sample(&cache, samples + i));
    OK(arng_cache_close(&cache));
    arng_pool_free(pool);
}

static void floating_point(void) {
    static double expected[COUNT], samples[COUNT];
    const int modes[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    for (int which = 0; which < LAWS; which++) {
        draw(expected, which);
        for (int mode = 0; mode < 4; mode++) {
            feclearexcept(FE_ALL_EXCEPT);
            fesetround(modes[mode]);
            feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
            int traps = fegetexcept();
            draw(samples, which);
            EXPECT(fegetround() == modes[mode] && fegetexcept() == traps);
            fesetenv(FE_DFL_ENV);
            EXPECT(memcmp(samples, expected, sizeof samples) == 0);
        }
    }
}

/* The signal is blocked only after the pool has started. If a worker took it, the process would end. */
static void signals(void) {
    arng_pool *pool;
    sigset_t set, before;
    int taken;
    OK(arng_pool_new(&pool, 2));
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &set, &before);
    EXPECT(!sigismember(&before, SIGUSR1));
    kill(getpid(), SIGUSR1);
    usleep(50000);
    EXPECT(sigwait(&set, &taken) == 0);
    arng_pool_free(pool);
}

int main(void) {
    arng_pool *pool;
    OK(arng_pool_new(&pool, 0));
    EXPECT(omp_get_max_threads() >= 1);
    printf("%zu workers\n", arng_pool_workers(pool));
    arng_pool_free(pool);
    floating_point();
    signals();
    return 0;
}
