/* rngs.h and rvgs.h against their definitions, in plain arithmetic and the platform's maths. */
#include <math.h>
#include <time.h>

#include "../expect.h"
#include "rngs.h"
#include "rvgs.h"

#define M 2147483647L

static long long state;

static double u(void) { return (double)(state = state * 48271 % M) / M; }

static long seed(void) {
    long x;
    GetSeed(&x);
    return x;
}

static long successes(int n, double p) { return n ? (u() >= 1 - p) + successes(n - 1, p) : 0; }
static long runs(int n, double p) { return n ? (long)(log(1 - u()) / log(p)) + runs(n - 1, p) : 0; }
static double stages(int n, double b) { return n ? -b * log(1 - u()) + stages(n - 1, b) : 0; }

static long arrivals(double time) {
    time -= stages(1, 1);
    return time > 0 ? 1 + arrivals(time) : 0;
}

/* Odeh & Evans (1974). */
static double z(void) {
    double p = u(), t = sqrt(-2 * log(fmin(p, 1 - p)));
    double above = 0.322232431088 + t + 0.342242088547 * pow(t, 2) + 0.0204231210245 * pow(t, 3) +
                   0.0000453642210148 * pow(t, 4);
    double below = 0.099348462606 + 0.588581570495 * t + 0.531103462366 * pow(t, 2) +
                   0.10353775285 * pow(t, 3) + 0.0038560700634 * pow(t, 4);
    return (p < 0.5 ? -1 : 1) * (t - above / below);
}

static double squares(int n) { return n ? pow(z(), 2) + squares(n - 1) : 0; }

static double student(int n) {
    double numerator = z();
    return numerator / sqrt(squares(n) / n);
}

static int near(double a, double b) { return fabs(a - b) <= 1e-13 * (1 + fabs(b)); }

/* The values agree, and so do the numbers of draws. */
#define SAME(agreement) EXPECT((agreement) && seed() == state)

static void variates(void) {
    PutSeed(state = 987654321);
    for (int round = 0; round < 5000; round++) {
        SAME(Random() == u());
        SAME(Bernoulli(0.3) == successes(1, 0.3));
        SAME(Binomial(7, 0.6) == successes(7, 0.6));
        SAME(Equilikely(-3, 8) == -3 + (long)(12 * u()));
        SAME(Geometric(0.8) == runs(1, 0.8));
        SAME(Pascal(3, 0.4) == runs(3, 0.4));
        SAME(Poisson(4.5) == arrivals(4.5));
        SAME(Uniform(-1, 3) == -1 + 4 * u());
        SAME(near(Exponential(2), stages(1, 2)));
        SAME(near(Erlang(4, 0.5), stages(4, 0.5)));
        SAME(near(Normal(1, 3), 1 + 3 * z()));
        SAME(near(Lognormal(0.5, 0.25), exp(0.5 + 0.25 * z())));
        SAME(near(Chisquare(3), squares(3)));
        SAME(near(Student(5), student(5)));
    }
}

static void habits(void) {
    EXPECT(seed() == 123456789);
    PutSeed(5);
    SelectStream(256);
    EXPECT(seed() == 5);
    SelectStream(257);
    EXPECT(seed() == 123456789LL * 22925 % M);
    SelectStream(0);
    EXPECT(seed() == 123456789);

    SelectStream(-1);
    PlantSeeds(1);
    state = 1;
    for (int stream = 0; stream < 255; stream++)
        state = state * 22925 % M;
    EXPECT(seed() == state);

    PutSeed(M + 9);
    EXPECT(seed() == 9);
    /* time() may lag the precise clock by a tick. */
    time_t before = time(NULL);
    PutSeed(-1);
    EXPECT((seed() - before % M + M) % M <= time(NULL) + 1 - before);
}

static void overrun(void) {
    PlantSeeds(1);
    SelectStream(0);
    for (long draw = 0; draw < 8367782; draw++)
        Random();
    EXPECT(arng_rngs_overrun() == -1 && seed() == 22925);
    Random();
    EXPECT(arng_rngs_overrun() == 0);
}

int main(void) {
    habits();
    variates();
    overrun();
    return 0;
}
