/* The interface of Leemis & Park's rngs library: 256 Lehmer streams, one of which is selected.
 * Like theirs, the state is global, so call these and rvgs.h from one thread at a time. */
#ifndef ARNG_RNGS_H
#define ARNG_RNGS_H

#ifdef __cplusplus
extern "C" {
#endif

/* Returns the selected stream's next number, strictly between 0 and 1. */
double Random(void);

/* A positive seed is taken modulo 2^31 - 1. For a negative one, the seed comes from the clock. For
 * zero, it is read from standard input, and the program exits with status 2 if the input ends. */
void PlantSeeds(long x); /* Seeds stream 0, and each other one 8,367,782 draws further on. */
void PutSeed(long x);    /* Seeds the selected stream alone. */

/* Stores the selected stream's state. */
void GetSeed(long *x);

/* Selects stream `index` modulo 256. If PlantSeeds has not been called, selecting any stream but 0
 * calls it with 123456789. */
void SelectStream(int index);

/* Prints whether the published check values come out. It leaves seed 1 planted and stream 1
 * selected. */
void TestRandom(void);

/* Returns the first stream that ran into the next and repeated its numbers, or -1 if none did.
 * Planting again does not clear the record. This function is arng's own addition. */
int arng_rngs_overrun(void);

#ifdef __cplusplus
}
#endif

#endif
