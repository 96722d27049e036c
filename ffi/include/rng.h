/* The interface of Leemis & Park's rng library: one Lehmer stream, which begins in the state 123456789.
 * These are the functions of rngs.h, which describes them, on its stream 0. */
#ifndef ARNG_RNG_H
#define ARNG_RNG_H

#ifdef __cplusplus
extern "C" {
#endif

double Random(void);
void PutSeed(long x);
void GetSeed(long *x);
/* This changes the state, so call PutSeed after it. */
void TestRandom(void);

#ifdef __cplusplus
}
#endif

#endif
