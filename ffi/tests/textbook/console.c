/* A program in the textbook's manner: C89, with an Exponential of its own, which must not clash
 * with the library's. scripts/test-c talks to it. */
#include <stdio.h>

#include "rngs.h"

long Poisson(double m);

double Exponential(double m) { return m; }

int main(void) {
    long seed;
    double mean;

    /* The program and the library read the same input in turn. */
    if (scanf("%lf", &mean) != 1)
        return 1;
    PlantSeeds(0);
    GetSeed(&seed);
    printf("seed %ld, own %g\n", seed, Exponential(7.0));
    Poisson(mean);

    TestRandom();
    GetSeed(&seed);
    printf("then %ld\n", seed);
    return 0;
}
