/* Stands for a program's own rngs.c, in C or in C++. Its numbers are easy to tell from arng's. */
static long state = 1;

double Random(void) { return (double)state++ / 1000; }

void PlantSeeds(long x) { state = x; }
