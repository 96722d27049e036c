/* arng: random-number streams that are vectorised, can jump, and give the same bits everywhere.
 *
 *     arng_distribution exponential;
 *     arng_stream service;
 *     double times[1000];
 *
 *     arng_exponential(&exponential, 2.0);
 *     arng_philox(&service, (arng_address){.seed = 42, .stream = 7}, &exponential);
 *     arng_fill(&service, times, 1000);
 *
 * You own all memory, and only a pool, its caches and a report need to be freed. Streams, caches
 * and producers must stay where they were opened, because a copy is refused. Use each of them from
 * one thread or interrupt handler at a time.
 * A call that fails takes no samples, and an object that fails to open is left closed.
 */
#ifndef ARNG_H
#define ARNG_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Version */

#define ARNG_VERSION_MAJOR 0
#define ARNG_VERSION_MINOR 1
#define ARNG_VERSION_PATCH 0

/* Returns the version of the library that the program is running with, as in "0.1.0". */
const char *arng_version(void);

/* Errors */

typedef int arng_status;
enum {
    ARNG_OK = 0,
    ARNG_INVALID = 1,    /* A pointer is null, or an object is not open or is a copy. */
    ARNG_PARAMETER = 2,  /* A parameter is out of range. */
    ARNG_ADDRESS = 3,    /* The generator has no such seed, stream or replication. */
    ARNG_EXHAUSTED = 4,  /* A Lehmer stream has too few words left. */
    ARNG_WRONG_KIND = 5, /* A stream yields doubles, floats or words, and another was asked. */
    ARNG_MEMORY = 6,     /* A cache's memory is too small. */
    ARNG_SYSTEM = 7,     /* A thread or MPI failed, or arng has a fault. */
    ARNG_SIMULATION = 8, /* The simulation that arng_run called failed, or misused its observer. */
    ARNG_IMPRECISE = 9   /* arng_run stopped short of the precision. It still gives a report. */
};

/* Returns a general description of `status` and how to fix it. The result is never null. */
const char *arng_strerror(arng_status status);

/* Distributions
 *
 * These are plain values: copy or reuse them freely. Samples are doubles, whole-numbered for
 * counting distributions.
 */

typedef struct {
    uint64_t opaque[74];
} arng_distribution;

arng_status arng_constant(arng_distribution *out, double value);
arng_status arng_uniform(arng_distribution *out, double min, double max);
arng_status arng_exponential(arng_distribution *out, double mean);
arng_status arng_exponential_rate(arng_distribution *out, double rate);
arng_status arng_normal(arng_distribution *out, double mean, double sd);
/* The same two distributions by the ziggurat method, which is faster but gives other samples. */
arng_status arng_exponential_ziggurat(arng_distribution *out, double mean);
arng_status arng_normal_ziggurat(arng_distribution *out, double mean, double sd);
/* The first takes the mean and standard deviation of the logarithm, the second of the samples. */
arng_status arng_lognormal(arng_distribution *out, double mu, double sigma);
arng_status arng_lognormal_mean(arng_distribution *out, double mean, double sd);
arng_status arng_weibull(arng_distribution *out, double shape, double scale);
arng_status arng_pareto(arng_distribution *out, double shape, double scale);
arng_status arng_triangular(arng_distribution *out, double min, double mode, double max);
/* `mean` is the mean of the sum of all k stages. */
arng_status arng_erlang(arng_distribution *out, uint64_t k, double mean);
arng_status arng_gamma(arng_distribution *out, double shape, double scale);
arng_status arng_beta(arng_distribution *out, double alpha, double beta);
/* `scv` is the squared coefficient of variation: the variance divided by the squared mean. */
arng_status arng_hyperexponential(arng_distribution *out, double mean, double scv);
/* Both ends are included. */
arng_status arng_integer(arng_distribution *out, int64_t min, int64_t max);
arng_status arng_bernoulli(arng_distribution *out, double p);
/* Counts the failures before the first success. */
arng_status arng_geometric(arng_distribution *out, double p);
arng_status arng_binomial(arng_distribution *out, uint64_t n, double p);
arng_status arng_poisson(arng_distribution *out, double mean);

/* arng_discrete and arng_empirical overwrite your array with their table, and go on reading it.
 * Producers may read it at any time. Keep the array unchanged until you have stopped calling every
 * stream, cache and producer made from the distribution, and have closed any such pool caches. */
typedef struct {
    double value, weight;
} arng_choice;
arng_status arng_discrete(arng_distribution *out, arng_choice *choices, size_t count);
arng_status arng_empirical(arng_distribution *out, double *values, size_t count);

/* Makes the antithetic partner of `plain`, which is drawn with 1 - u in place of u. `plain` must be
 * sampled by inversion. `out` may be the same object as `plain`. */
arng_status arng_antithetic(arng_distribution *out, const arng_distribution *plain);

/* The memory of one truncated or shifted distribution. Give each call below its own, and keep it in
 * place and unchanged for as long as you would keep the array of arng_discrete. */
typedef struct {
    uint64_t opaque[176];
} arng_wrapper;

/* Makes the conditional distribution of `of`, given that it lies from `min` to `max`. Either may be
 * infinite. In this call and the next, `out` may be the same object as `of`, so they nest. */
arng_status arng_truncated(arng_distribution *out, arng_wrapper *memory,
                           const arng_distribution *of, double min, double max);
/* Adds `by` to each sample of `of`. */
arng_status arng_shifted(arng_distribution *out, arng_wrapper *memory, const arng_distribution *of,
                         double by);

/* Streams */

typedef struct {
    uint64_t seed;
    uint32_t stream, replication;
    /* The number of replications in use, or 0. Lehmer needs it to detect that two overlap. */
    uint32_t replications;
} arng_address;

typedef struct {
    void *handle[3];
    uint64_t opaque[94];
} arng_stream;

/* A Mersenne Twister needs more storage. Pass the whole struct to open it, and its `stream` field
 * to every other call. */
typedef struct {
    arng_stream stream;
    uint64_t opaque[312];
} arng_twister;

/* Each of these opens the stream at `address`, with a copy of the distribution `of`. If `of` is
 * NULL, the stream yields the generator's own words. Only the generators you call are linked. */
arng_status arng_philox(arng_stream *out, arng_address address, const arng_distribution *of);
/* This is the fastest generator on a processor with AES instructions. */
arng_status arng_ars(arng_stream *out, arng_address address, const arng_distribution *of);
arng_status arng_lehmer(arng_stream *out, arng_address address, const arng_distribution *of);
arng_status arng_mrg32k3a(arng_stream *out, arng_address address, const arng_distribution *of);
arng_status arng_mt19937(arng_twister *out, arng_address address, const arng_distribution *of);
arng_status arng_mt19937_64(arng_twister *out, arng_address address, const arng_distribution *of);

/* Stores the next sample. Blocks and caches are several times faster, and give the same bits. */
arng_status arng_sample(arng_stream *stream, double *out);
/* Stores the next `count` samples. */
arng_status arng_fill(arng_stream *stream, double *out, size_t count);
/* Stores the next `count` words. Only mt19937-64 fills more than the low 32 bits of each. */
arng_status arng_fill_words(arng_stream *stream, uint64_t *out, size_t count);
/* Skips `count` samples or words, in logarithmic time. */
arng_status arng_jump(arng_stream *stream, uint64_t count);
/* Moves to sample or word number `index`, forwards or backwards, in logarithmic time. */
arng_status arng_seek(arng_stream *stream, uint64_t index);

/* Caches
 *
 * A cache hands out a stream's samples from blocks, which its producer fills ahead on another
 * thread or in an interrupt. Neither ever waits: the cache computes a block that is not ready.
 */

typedef struct {
    void *handle[3];
} arng_cache;

typedef struct {
    void *handle[3];
} arng_producer;

typedef struct {
    uint64_t produced;  /* Blocks that a producer filled and the cache read. */
    uint64_t computed;  /* Blocks that the cache computed itself. */
    uint64_t discarded; /* Blocks that were requested, but came late or were skipped by a seek. */
} arng_counters;

/* Opens a cache of a copy of `stream`, whose next sample gets index 0. The cache and its producer
 * live in `memory`. They take under 3 KiB of it (8 KiB for a Twister), and divide the rest into
 * five blocks. If `producer` is NULL there is one block, which the cache computes itself. No call
 * of arng_produce on `producer` may run at the same time as this call, or interrupt it. */
arng_status arng_cache_open(arng_cache *out, arng_producer *producer, const arng_stream *stream,
                            void *memory, size_t bytes);
arng_status arng_cache_sample(arng_cache *cache, double *out);
arng_status arng_cache_fill(arng_cache *cache, double *out, size_t count);
arng_status arng_cache_seek(arng_cache *cache, uint64_t index);
arng_status arng_cache_counters(const arng_cache *cache, arng_counters *out);
/* Closes a cache. Only a pool's cache must be closed. The memory of any other cache is yours again
 * once you have stopped calling both the cache and its producer. */
arng_status arng_cache_close(arng_cache *cache);

typedef int arng_progress;
enum {
    ARNG_FILLED = 0, /* The producer filled a block. */
    ARNG_IDLE = 1,   /* There is no block to fill until the cache has read further. */
    ARNG_CLOSED = 2  /* The cache has been closed, or the producer is not open. */
};

/* Fills at most one block. This call may interrupt a call on the cache, or run in parallel. */
arng_progress arng_produce(arng_producer *producer);

/* Single precision
 *
 * These samples are computed in floats, from half the words, and their tails end at a chance of
 * about 1e-10. A program that draws only these links no double-precision routine. Jumps, caches and
 * pools take such a stream as they take any other.
 */

typedef struct {
    uint64_t opaque[8];
} arng_distribution_f32;

arng_status arng_uniform_f32(arng_distribution_f32 *out, float min, float max);
arng_status arng_exponential_f32(arng_distribution_f32 *out, float mean);
arng_status arng_normal_f32(arng_distribution_f32 *out, float mean, float sd);
arng_status arng_lognormal_f32(arng_distribution_f32 *out, float mu, float sigma);
arng_status arng_weibull_f32(arng_distribution_f32 *out, float shape, float scale);
arng_status arng_gamma_f32(arng_distribution_f32 *out, float shape, float scale);
arng_status arng_antithetic_f32(arng_distribution_f32 *out, const arng_distribution_f32 *plain);

arng_status arng_philox_f32(arng_stream *out, arng_address at, const arng_distribution_f32 *of);
arng_status arng_ars_f32(arng_stream *out, arng_address at, const arng_distribution_f32 *of);
arng_status arng_lehmer_f32(arng_stream *out, arng_address at, const arng_distribution_f32 *of);
arng_status arng_mrg32k3a_f32(arng_stream *out, arng_address at, const arng_distribution_f32 *of);
arng_status arng_mt19937_f32(arng_twister *out, arng_address at, const arng_distribution_f32 *of);
arng_status arng_mt19937_64_f32(arng_twister *out, arng_address at, const arng_distribution_f32 *of);

arng_status arng_sample_f32(arng_stream *stream, float *out);
arng_status arng_fill_f32(arng_stream *stream, float *out, size_t count);
arng_status arng_cache_sample_f32(arng_cache *cache, float *out);
arng_status arng_cache_fill_f32(arng_cache *cache, float *out, size_t count);

/* Only with an operating system */

/* Returns the message of this thread's last failure, valid until its next. It is never null. */
const char *arng_last_error(void);

/* A pool is a set of threads, pinned to spare cores, that fill any number of caches. Any thread may
 * use a pool. Its threads block the process's signals. The child of a fork has no pool threads,
 * and must not use the pool or its caches. */
typedef struct arng_pool arng_pool;

/* Starts `workers` threads. If that is 0, it starts one fewer than the CPUs the process may use. */
arng_status arng_pool_new(arng_pool **out, size_t workers);
/* Returns the number of threads. If that is 0 because OpenMP has bound the process to one CPU, then
 * arng_pool_new has left the reason for arng_last_error. */
size_t arng_pool_workers(const arng_pool *pool);
/* Opens a cache of a copy of `stream`, on the heap. It uses as many producers as make it faster. */
arng_status arng_pool_cache(const arng_pool *pool, arng_cache *out, const arng_stream *stream);
/* Ends the threads. Caches that are still open compute their own blocks. `pool` may be NULL. */
void arng_pool_free(arng_pool *pool);

/* Parallel replications (only with an operating system)
 *
 * arng_run calls your simulation for each of several independent replications, its engines. It
 * discards each measure's warm-up, and stops the engines when the steady-state means are precise.
 *
 *     static void simulate(arng_observer *observer, void *distributions) {
 *         const arng_distribution *of = distributions;
 *         arng_draws *gaps = arng_observer_stream(observer, 0, &of[0]);
 *         arng_draws *services = arng_observer_stream(observer, 1, &of[1]);
 *         double wait = 0;
 *         while (arng_observe(observer, 0, wait))
 *             wait = fmax(0, wait + arng_draw(services) - arng_draw(gaps));
 *     }
 */

/* An observer and its streams last until the simulation returns. Use them from one thread at a time.
 * Their calls return no status: after a mistake, arng_observe gives 0 and arng_run the error. */
typedef struct arng_observer arng_observer;
typedef struct arng_draws arng_draws;

/* The calls run on threads of their own, at the same time, and there are more calls than engines. So a
 * simulation must keep its state in local variables, only read `context`, and take all its randomness
 * from its observer. It must end by returning, not by an exception or longjmp. */
typedef void arng_simulation(arng_observer *observer, void *context);

/* Opens this engine's stream `number`, with a copy of `of`. Open each number once. */
arng_draws *arng_observer_stream(arng_observer *observer, uint32_t number,
                                 const arng_distribution *of);
/* Returns the stream's next sample. */
double arng_draw(arng_draws *draws);
/* Returns the address of this engine's stream `number` instead, for floats, words or a cache. Open it
 * with the experiment's generator. */
arng_address arng_observer_address(arng_observer *observer, uint32_t number);
/* Adds a finite `value` to a measure, which is counted from 0 in the experiment's `measures`. Returns
 * 1 if the simulation must go on, and 0 from when it must return. */
int arng_observe(arng_observer *observer, size_t measure, double value);
/* Makes arng_run fail with `message`. The simulation should then return. */
void arng_observer_fail(arng_observer *observer, const char *message);

/* Zero or NULL gives a field its default, but `measures` is needed, and a seed of 0 is that seed. */
typedef struct {
    const char *measures;  /* The names, with commas between them: "wait,response". */
    const char *required;  /* Likewise, those that must reach the precision. Default: all. */
    const char *generator; /* As the command line names it. Default: "philox". */
    uint64_t seed;
    double precision;          /* The half-width as a share of the mean. Default: 0.05. */
    double absolute_precision; /* In the measure's unit instead. Given both, either suffices. */
    double confidence;         /* Default: 0.95. */
    uint64_t max_events;       /* The limit on all engines' observations. Default: 1e10. */
    uint32_t engines;          /* Default: 8, or the threads of all ranks if they are more. */
    uint32_t threads;          /* On each rank. Default: the CPUs, or 1 among several ranks. */
} arng_experiment;

/* arng allocates the next two types, and a later release may add fields at their ends. */
typedef struct {
    const char *name;
    double mean;                      /* NaN if nothing was observed. */
    double half_width, low, high;     /* The confidence interval, or NaN if none is sound. */
    uint64_t observations, discarded; /* Those in the mean, and those of the warm-up. */
} arng_estimate;

typedef struct {
    const char *text; /* A table of the estimates, with notes on them. */
    size_t count;     /* The number of estimates. */
    uint64_t events;  /* The observations of all engines. */
    uint64_t digest;  /* A hash of their values. */
    uint32_t engines;
    uint32_t rank; /* This process's rank in the MPI job, or 0. */
} arng_report;

/* Runs the experiment. `*out` is a report after ARNG_OK or ARNG_IMPRECISE, and otherwise NULL.
 * If the program is linked with the MPI library, every rank must make this call, and each gets the
 * report. Given `engines`, the estimates do not depend on the threads or the ranks. */
arng_status arng_run(arng_report **out, const arng_experiment *experiment,
                     arng_simulation *simulation, void *context);
/* Each returns an estimate, which lasts as long as the report, or NULL if there is no such one. */
const arng_estimate *arng_report_find(const arng_report *report, const char *name);
const arng_estimate *arng_report_at(const arng_report *report, size_t index);
/* `report` may be NULL. */
void arng_report_free(arng_report *report);

#ifdef __cplusplus
}
#endif

#endif
