/* Fills blocks with MKL's vector generators: mkl GENERATOR DISTRIBUTION.
 * benches/src/outside.rs describes how it is driven. */
#include <mkl_vsl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BLOCK = 4096 };

static _Alignas(64) double block[BLOCK];
static _Alignas(64) unsigned words[BLOCK];
static VSLStreamStatePtr stream;

/* MKL keeps its best kernels for Intel's processors. Up to 2024, it asks this function which it is on. */
int mkl_serv_intel_cpu_true(void) { return 1; }

/* Its generic kernels are several times slower, and beating those would mean nothing. */
static void require_vector_kernels(void) {
    FILE *maps = fopen("/proc/self/maps", "r");
    char line[4096];
    int found = 0;
    while (maps && fgets(line, sizeof line, maps)) found |= strstr(line, "libmkl_vml_avx") != NULL;
    if (maps) fclose(maps);
    if (found) return;
    fputs("MKL has not loaded its vector kernels; run scripts/benchmark --peers again\n", stderr);
    exit(1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* `law` is the distribution's first letter. Only the normal has several methods. */
static double seconds(char law, int method, long rounds) {
    double start = now();
    while (rounds-- > 0) {
        int status = law == 'w'   ? viRngUniformBits32(VSL_RNG_METHOD_UNIFORMBITS32_STD, stream, BLOCK, words)
                     : law == 'u' ? vdRngUniform(VSL_RNG_METHOD_UNIFORM_STD, stream, BLOCK, block, 0, 1)
                     : law == 'e' ? vdRngExponential(VSL_RNG_METHOD_EXPONENTIAL_ICDF, stream, BLOCK, block, 0, 2)
                                  : vdRngGaussian(method, stream, BLOCK, block, 1, 2);
        if (status != VSL_STATUS_OK) exit(1);
    }
    return now() - start;
}

int main(int count, char **names) {
    if (count != 3) return 2;
    int generator = !strcmp(names[1], "philox")    ? VSL_BRNG_PHILOX4X32X10
                    : !strcmp(names[1], "mt19937") ? VSL_BRNG_MT19937
                                                   : VSL_BRNG_MRG32K3A;
    if (vslNewStream(&stream, generator, 1) != VSL_STATUS_OK) return 1;

    int methods[] = {VSL_RNG_METHOD_GAUSSIAN_BOXMULLER, VSL_RNG_METHOD_GAUSSIAN_BOXMULLER2, VSL_RNG_METHOD_GAUSSIAN_ICDF};
    int fastest = 0;
    double least = 1e9;
    for (int trial = 0; trial < 30; trial++) {
        double took = seconds(names[2][0], methods[trial % 3], 50);
        if (took < least) least = took, fastest = methods[trial % 3];
    }
    require_vector_kernels();
    for (long rounds; scanf("%ld", &rounds) == 1; fflush(stdout)) printf("%.9f\n", seconds(names[2][0], fastest, rounds));
}
