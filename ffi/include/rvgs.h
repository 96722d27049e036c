/* The interface of Leemis & Park's rvgs library: variates from the stream selected in rngs.h.
 * A program that has its own rngs.c or rng.c gets variates of that file's Random instead.
 * A parameter beyond a limit stated here ends the program with a message and status 2. */
#ifndef ARNG_RVGS_H
#define ARNG_RVGS_H

#ifdef __cplusplus
extern "C" {
#endif

long Bernoulli(double p);        /* 1 with probability p, or else 0 */
long Binomial(long n, double p); /* the sum of n Bernoulli(p) */
long Equilikely(long a, long b); /* from a to b, both included */
long Geometric(double p);        /* of mean p / (1 - p); 0 <= p < 1 */
long Pascal(long n, double p);   /* the sum of n Geometric(p); 0 <= p < 1 */
long Poisson(double m);          /* of mean m; m <= 1e9 */

double Uniform(double a, double b);   /* between a and b */
double Exponential(double m);         /* of mean m */
double Erlang(long n, double b);      /* the sum of n Exponential(b) */
double Normal(double m, double s);    /* of mean m and standard deviation s */
double Lognormal(double a, double b); /* exp(Normal(a, b)) */
double Chisquare(long n);             /* with n degrees of freedom */
double Student(long n);               /* with n degrees of freedom */

#ifdef __cplusplus
}
#endif

#endif
