/* rvms.h against the SciPy values on standard input, and against identities at the edges. With the
 * arguments NAME X..., it prints that one value instead. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "../expect.h"
#include "rvms.h"

#define CALL(function, ...)                                                                        \
    if (strcmp(name, #function) == 0)                                                              \
        return (double)function(__VA_ARGS__);
#define FAMILY(law, ...) CALL(pdf##law, __VA_ARGS__) CALL(cdf##law, __VA_ARGS__) CALL(idf##law, __VA_ARGS__)

static double evaluate(const char *name, const double *x) {
    CALL(LogFactorial, x[0])
    CALL(LogChoose, x[0], x[1])
    FAMILY(Bernoulli, x[0], x[1])
    FAMILY(Equilikely, x[0], x[1], x[2])
    FAMILY(Binomial, x[0], x[1], x[2])
    FAMILY(Geometric, x[0], x[1])
    FAMILY(Pascal, x[0], x[1], x[2])
    FAMILY(Poisson, x[0], x[1])
    FAMILY(Uniform, x[0], x[1], x[2])
    FAMILY(Exponential, x[0], x[1])
    FAMILY(Erlang, x[0], x[1], x[2])
    FAMILY(Normal, x[0], x[1], x[2])
    FAMILY(Lognormal, x[0], x[1], x[2])
    FAMILY(Chisquare, x[0], x[1])
    FAMILY(Student, x[0], x[1])
    return NAN;
}

static int near(double value, double exact) { return fabs(value - exact) <= 1e-10 * fabs(exact); }

static void reference(void) {
    char line[200], name[200];
    int rows = 0, wrong = 0;
    while (fgets(line, sizeof line, stdin)) {
        double exact, x[3] = {0};
        if (line[0] == '#')
            continue;
        EXPECT(sscanf(line, "%s %lf %lf %lf %lf", name, &exact, x, x + 1, x + 2) >= 3);
        rows++;
        if (!near(evaluate(name, x), exact)) {
            fprintf(stderr, "%.17g for %s", evaluate(name, x), line);
            wrong++;
        }
    }
    EXPECT(rows > 600 && wrong == 0);
}

static void edges(void) {
    /* The textbook's inverse is the least x with F(x) > u, where SciPy's has F(x) >= u. */
    EXPECT(idfBernoulli(0.25, 0.75) == 1 && idfEquilikely(1, 4, 0.5) == 3);
    for (long x = 0; x < 7; x++) {
        EXPECT(idfBinomial(7, 0.6, cdfBinomial(7, 0.6, x)) == x + 1);
        EXPECT(idfPoisson(4.5, cdfPoisson(4.5, x)) == x + 1);
    }
    EXPECT(idfBinomial(7, 0.6, 1) == 7 && idfEquilikely(1, 4, 1) == 4 && idfPoisson(3, 0) == 0);
    EXPECT(idfBernoulli(0, 1) == 0 && idfBernoulli(1, 0) == 1);
    EXPECT(pdfBinomial(5, 1, 5) == 1 && cdfBinomial(5, 1, 4) == 0 && idfBinomial(5, 1, 0.1) == 5);
    EXPECT(pdfBinomial(5, 0, 0) == 1 && pdfBinomial(0, 0.5, 0) == 1 && idfBinomial(5, 0, 0.9) == 0);
    EXPECT(pdfPoisson(0, 0) == 1 && pdfGeometric(0, 0) == 1 && idfPascal(3, 0, 0.9) == 0);
    EXPECT(cdfPoisson(3, LONG_MAX) == 1 && cdfPascal(3, 0.5, LONG_MAX) == 1);
    EXPECT(idfEquilikely(LONG_MIN, LONG_MAX, 0.5) == 0);

    EXPECT(idfStudent(9, 0.5) == 0 && idfNormal(0, 1, 0.5) == 0 && cdfStudent(9, 0) == 0.5);
    EXPECT(idfNormal(0, 1, 0) == -INFINITY && idfStudent(3, 1) == INFINITY);
    EXPECT(idfChisquare(3, 0) == 0 && idfErlang(3, 1, 1) == INFINITY && idfLognormal(0, 1, 0) == 0);
    EXPECT(cdfErlang(3, 1, INFINITY) == 1 && cdfStudent(3, -INFINITY) == 0);
    EXPECT(pdfChisquare(1, 0) == INFINITY && pdfChisquare(2, 0) == 0.5 && pdfChisquare(3, 0) == 0);
    EXPECT(cdfErlang(3, 1e-300, 1e300) == 1 && pdfErlang(3, 1e-300, 1e300) == 0);
    EXPECT(near(idfStudent(1, 1e-200), -1e200 / M_PI) && near(idfStudent(2, 1e-200), -sqrt(0.5e200)));
    EXPECT(near(idfStudent(LONG_MAX, 0.975), 1.959963984540054));

    /* At the greatest parameters: a symmetry, and Ramanujan's expansion of the Poisson median. */
    EXPECT(near(cdfBinomial(1999999999, 0.5, 999999999), 0.5));
    EXPECT(near(cdfPascal(2000000000, 0.5, 1999999999), 0.5));
    EXPECT(near(cdfPoisson(2e9, 2000000000), 0.5 + 2 / (3 * sqrt(2 * M_PI * 2e9))));
}

int main(int argc, char **argv) {
    double x[3] = {0};
    for (int i = 2; i < argc && i < 5; i++)
        x[i - 2] = atof(argv[i]);
    if (argc > 1)
        return printf("%.17g\n", evaluate(argv[1], x)) < 0;
    reference();
    edges();
    return 0;
}
