/* Times MKL's vector generators as they fill blocks.
 *
 *     mkl philox|ars|mt19937|mrg32k3a words|[f32 ]uniform|[f32 ]exponential|[f32 ]normal
 *
 * It reads a number of rounds from each line of its input, and answers with the seconds that they
 * took. A round fills one block. */
#include <mkl_vsl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BLOCK = 4096 };
enum output { WORDS, UNIFORM, EXPONENTIAL, NORMAL };

static _Alignas(64) double samples[BLOCK];
static _Alignas(64) float singles[BLOCK];
static _Alignas(64) unsigned words[BLOCK];
static VSLStreamStatePtr stream;
static int is_single;

/* MKL uses its vector kernels only on Intel's processors. Releases up to 2024 find out by calling
 * this function, so defining it here gives other makers' processors those kernels too. */
int mkl_serv_intel_cpu_true(void) { return 1; }

/* Exits unless MKL has loaded its vector kernels. Its generic kernels are several times slower, so
 * a comparison with them would flatter arng. */
static void require_vector_kernels(void) {
    FILE *maps = fopen("/proc/self/maps", "r");
    int found = 0;
    if (maps) {
        char line[4096];
        while (fgets(line, sizeof line, maps)) {
            if (strstr(line, "libmkl_vml_avx")) found = 1;
        }
        fclose(maps);
    }
    if (!found) {
        fputs("MKL has not loaded its vector kernels; run scripts/benchmark --peers again\n", stderr);
        exit(1);
    }
}

static int generator_named(const char *name) {
    if (strcmp(name, "philox") == 0) return VSL_BRNG_PHILOX4X32X10;
    if (strcmp(name, "ars") == 0) return VSL_BRNG_ARS5;
    if (strcmp(name, "mt19937") == 0) return VSL_BRNG_MT19937;
    return VSL_BRNG_MRG32K3A;
}

static enum output output_named(const char *name) {
    if (strcmp(name, "words") == 0) return WORDS;
    if (strcmp(name, "uniform") == 0) return UNIFORM;
    if (strcmp(name, "exponential") == 0) return EXPONENTIAL;
    return NORMAL;
}

/* Fills one block, and returns MKL's status. Only the normal has a choice of methods. */
static int fill_block(enum output output, int normal_method) {
    if (is_single) {
        switch (output) {
        case UNIFORM: return vsRngUniform(VSL_RNG_METHOD_UNIFORM_STD, stream, BLOCK, singles, 0, 1);
        case EXPONENTIAL: return vsRngExponential(VSL_RNG_METHOD_EXPONENTIAL_ICDF, stream, BLOCK, singles, 0, 2);
        default: return vsRngGaussian(normal_method, stream, BLOCK, singles, 1, 2);
        }
    }
    switch (output) {
    case WORDS: return viRngUniformBits32(VSL_RNG_METHOD_UNIFORMBITS32_STD, stream, BLOCK, words);
    case UNIFORM: return vdRngUniform(VSL_RNG_METHOD_UNIFORM_STD, stream, BLOCK, samples, 0, 1);
    case EXPONENTIAL: return vdRngExponential(VSL_RNG_METHOD_EXPONENTIAL_ICDF, stream, BLOCK, samples, 0, 2);
    default: return vdRngGaussian(normal_method, stream, BLOCK, samples, 1, 2);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Returns the seconds that it takes to fill `rounds` blocks. */
static double time_rounds(enum output output, int normal_method, long rounds) {
    double start = now();
    for (long round = 0; round < rounds; round++) {
        if (fill_block(output, normal_method) != VSL_STATUS_OK) exit(1);
    }
    return now() - start;
}

/* Tries each of MKL's three methods for the normal ten times, and returns that of the fastest trial. */
static int fastest_normal_method(enum output output) {
    const int methods[] = {VSL_RNG_METHOD_GAUSSIAN_BOXMULLER, VSL_RNG_METHOD_GAUSSIAN_BOXMULLER2,
                           VSL_RNG_METHOD_GAUSSIAN_ICDF};
    int fastest = methods[0];
    double min_seconds = 1e9;
    for (int trial = 0; trial < 30; trial++) {
        int method = methods[trial % 3];
        double seconds = time_rounds(output, method, 50);
        if (seconds < min_seconds) {
            min_seconds = seconds;
            fastest = method;
        }
    }
    return fastest;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    if (vslNewStream(&stream, generator_named(argv[1]), 1) != VSL_STATUS_OK) return 1;
    is_single = strncmp(argv[2], "f32 ", 4) == 0;
    enum output output = output_named(argv[2] + (is_single ? 4 : 0));

    /* The trials run for every output, because they also make MKL load the kernels that are checked next. */
    int normal_method = fastest_normal_method(output);
    require_vector_kernels();

    long rounds;
    while (scanf("%ld", &rounds) == 1) {
        printf("%.9f\n", time_rounds(output, normal_method, rounds));
        fflush(stdout);
    }
}
