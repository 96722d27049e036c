/* A program, in C or in C++, with its own copies of the declarations. It prints two variates and the
 * next number, which must all come from the generator that it seeded. */
#include <stdio.h>

double Random(void);
void PlantSeeds(long x);
#ifdef ARNG_HEADER
#include <rvgs.h>
#else
double Uniform(double a, double b);
long Equilikely(long a, long b);
#endif

int main(void) {
    PlantSeeds(250);
    printf("%.4f", Uniform(0, 2));
    printf(" %ld", Equilikely(1, 100));
    printf(" %.4f\n", Random());
    return 0;
}
