/* Times the calls of Leemis & Park's interface: drop_in Random|Exponential|Normal
 *
 * With PLAIN defined, it times the textbook's formulas in plain C, and otherwise arng's drop-in. It
 * reads a number of rounds from each line of its input, and answers with the seconds that they took. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#ifdef PLAIN
/* A program calls into the library, but the library's functions may be inlined into each other. */
#define EXPORTED __attribute__((noipa))

long states[256] = {123456789};
int selected;

/* One step of x <- 48271 x mod (2^31 - 1), by Schrage's method. */
static inline double step(void) {
    const long m = 2147483647, a = 48271;
    long x = states[selected];
    x = a * (x % (m / a)) - (m % a) * (x / (m / a));
    states[selected] = x > 0 ? x : x + m;
    return (double)states[selected] / m;
}

EXPORTED double Random(void) { return step(); }

EXPORTED double Exponential(double mean) { return -mean * log(1 - step()); }

/* Odeh & Evans' approximation to the quantile. */
EXPORTED double Normal(double mean, double sd) {
    double u = step();
    double t = sqrt(-2 * log(u < 0.5 ? u : 1 - u));
    double above = 0.322232431088 + t * (1 + t * (0.342242088547 + t * (0.0204231210245 + t * 0.453642210148e-4)));
    double below = 0.099348462606 + t * (0.588581570495 + t * (0.531103462366 + t * (0.10353775285 + t * 0.0038560700634)));
    return mean + sd * (u < 0.5 ? above / below - t : t - above / below);
}
#else
#include <rngs.h>
#include <rvgs.h>
#endif

enum { BLOCK = 4096 };
double samples[BLOCK];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
#ifndef PLAIN
    /* As programs do. Until then, each variate asks the linker's Random, which may be the program's own. */
    PlantSeeds(123456789);
#endif
    long rounds;
    while (scanf("%ld", &rounds) == 1) {
        double start = now();
        for (long round = 0; round < rounds; round++) {
            if (strcmp(argv[1], "Random") == 0)
                for (int i = 0; i < BLOCK; i++) samples[i] = Random();
            else if (strcmp(argv[1], "Exponential") == 0)
                for (int i = 0; i < BLOCK; i++) samples[i] = Exponential(2);
            else
                for (int i = 0; i < BLOCK; i++) samples[i] = Normal(1, 2);
        }
        printf("%.9f\n", now() - start);
        fflush(stdout);
    }
}
