/* The interface of Leemis & Park's rvms library, for the thirteen distributions of rvgs.h.
 *
 *     pdf   the probability of x, or the density at x
 *     cdf   F(x), the probability of a value up to x
 *     idf   the x with F(x) = u; for whole numbers, the least x with F(x) > u
 *
 * x may lie outside the distribution's values. u is from 0 to 1, but below 1 if the values are whole
 * and unbounded. An argument beyond a limit stated here ends the program with a message and status 2.
 * These functions have no state, so any thread may call them. */
#ifndef ARNG_RVMS_H
#define ARNG_RVMS_H

#ifdef __cplusplus
extern "C" {
#endif

double LogFactorial(long n);      /* ln n!; n >= 0 */
double LogChoose(long n, long m); /* ln of the binomial coefficient; 0 <= m <= n */

/* 1 with probability p, or else 0; 0 <= p <= 1 */
double pdfBernoulli(double p, long x);
double cdfBernoulli(double p, long x);
long idfBernoulli(double p, double u);

/* From a to b, both included; a <= b */
double pdfEquilikely(long a, long b, long x);
double cdfEquilikely(long a, long b, long x);
long idfEquilikely(long a, long b, double u);

/* The sum of n Bernoulli(p); 0 <= n <= 2e9 */
double pdfBinomial(long n, double p, long x);
double cdfBinomial(long n, double p, long x);
long idfBinomial(long n, double p, double u);

/* Of mean p / (1 - p); 0 <= p < 1 */
double pdfGeometric(double p, long x);
double cdfGeometric(double p, long x);
long idfGeometric(double p, double u);

/* The sum of n Geometric(p); 1 <= n <= 2e9 */
double pdfPascal(long n, double p, long x);
double cdfPascal(long n, double p, long x);
long idfPascal(long n, double p, double u);

/* Of mean m; 0 <= m <= 2e9 */
double pdfPoisson(double m, long x);
double cdfPoisson(double m, long x);
long idfPoisson(double m, double u);

/* Between a and b; a < b */
double pdfUniform(double a, double b, double x);
double cdfUniform(double a, double b, double x);
double idfUniform(double a, double b, double u);

/* Of mean m; m > 0 */
double pdfExponential(double m, double x);
double cdfExponential(double m, double x);
double idfExponential(double m, double u);

/* The sum of n Exponential(b); 1 <= n <= 2e9 */
double pdfErlang(long n, double b, double x);
double cdfErlang(long n, double b, double x);
double idfErlang(long n, double b, double u);

/* Of mean m and standard deviation s; s > 0 */
double pdfNormal(double m, double s, double x);
double cdfNormal(double m, double s, double x);
double idfNormal(double m, double s, double u);

/* exp(Normal(a, b)) */
double pdfLognormal(double a, double b, double x);
double cdfLognormal(double a, double b, double x);
double idfLognormal(double a, double b, double u);

/* With n degrees of freedom; 1 <= n <= 2e9 */
double pdfChisquare(long n, double x);
double cdfChisquare(long n, double x);
double idfChisquare(long n, double u);

/* With n degrees of freedom; n >= 1 */
double pdfStudent(long n, double x);
double cdfStudent(long n, double x);
double idfStudent(long n, double u);

#ifdef __cplusplus
}
#endif

#endif
