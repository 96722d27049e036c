/* rng.h against Park & Miller's recurrence. It is C89. */
#include "../expect.h"
#include "rng.h"

int main(void) {
    long seed, draw;
    GetSeed(&seed);
    EXPECT(seed == 123456789);
    PutSeed(1);
    EXPECT(Random() == 48271.0 / 2147483647);
    for (draw = 1; draw < 10000; draw++)
        Random();
    GetSeed(&seed);
    EXPECT(seed == 399268537);

    TestRandom();
    PutSeed(1);
    EXPECT(Random() == 48271.0 / 2147483647);
    return 0;
}
