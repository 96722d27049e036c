/* Jumps, caches and pools give a stream's own samples, and each error gets its code. */
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>

#include <arng.h>

#include "expect.h"

#define COUNT 30000

static const arng_address at = {.seed = 7, .stream = 3, .replication = 1};
static arng_distribution law;
static arng_stream stream;
static double expected[COUNT], x;

/* Opens `stream`, and notes its samples in `expected`. */
static void begin(arng_status made) {
    OK(made);
    OK(arng_philox(&stream, at, &law));
    OK(arng_fill(&stream, expected, COUNT));
    OK(arng_seek(&stream, 0));
}

static void drain(arng_cache *cache) {
    double some[100];
    for (int i = 0; i < COUNT; i++)
        EXPECT(arng_cache_sample(cache, &x) == ARNG_OK && x == expected[i]);
    OK(arng_cache_seek(cache, 55));
    OK(arng_cache_fill(cache, some, 100));
    EXPECT(memcmp(some, expected + 55, sizeof some) == 0);
}

static void jumps(void) {
    begin(arng_gamma(&law, 0.5, 1));
    OK(arng_normal(&law, 0, 1)); /* The stream has its own copy. */
    EXPECT(arng_sample(&stream, &x) == ARNG_OK && x == expected[0]);
    OK(arng_jump(&stream, 998));
    EXPECT(arng_sample(&stream, &x) == ARNG_OK && x == expected[999]);

    /* The C++ standard's check value, and Leemis & Park's jump multiplier. */
    arng_twister twister;
    uint64_t word;
    OK(arng_mt19937_64(&twister, (arng_address){.seed = 5489}, NULL));
    OK(arng_seek(&twister.stream, 9999));
    OK(arng_fill_words(&twister.stream, &word, 1));
    EXPECT(word == 9981545732273789042u);
    OK(arng_lehmer(&stream, (arng_address){.seed = 1, .stream = 1}, NULL));
    OK(arng_fill_words(&stream, &word, 1));
    EXPECT(word == 22925u * 48271u);
}

static void *produce(void *producer) {
    while (arng_produce(producer) != ARNG_CLOSED)
        sched_yield();
    return NULL;
}

static void caches(void) {
    arng_cache cache;
    arng_producer producer;
    arng_counters blocks;
    pthread_t thread;
    char *memory = malloc(8193);
    begin(arng_poisson(&law, 5));

    OK(arng_cache_open(&cache, NULL, &stream, memory + 1, 8192));
    drain(&cache);
    OK(arng_cache_counters(&cache, &blocks));
    EXPECT(blocks.produced == 0 && blocks.computed > 0 && blocks.discarded == 0);

    OK(arng_cache_open(&cache, &producer, &stream, memory + 1, 8192));
    for (int block = 0; block < 4; block++)
        EXPECT(arng_produce(&producer) == ARNG_FILLED);
    EXPECT(arng_produce(&producer) == ARNG_IDLE);
    EXPECT(pthread_create(&thread, NULL, produce, &producer) == 0);
    drain(&cache);
    OK(arng_cache_counters(&cache, &blocks));
    EXPECT(blocks.produced >= 4);
    OK(arng_cache_close(&cache));
    EXPECT(pthread_join(thread, NULL) == 0);
    EXPECT(arng_cache_close(&cache) == ARNG_INVALID);
    EXPECT(arng_cache_sample(&cache, &x) == ARNG_INVALID);

    arng_twister twister;
    OK(arng_mt19937(&twister, (arng_address){.seed = 1}, &law));
    OK(arng_cache_open(&cache, &producer, &twister.stream, memory + 1, 8192));
    free(memory);
}

/* Every size either works or is refused, and the size that the header promises works. */
static void little_memory(void) {
    begin(arng_exponential(&law, 1));
    for (size_t bytes = 0; bytes <= 3072; bytes += 3) {
        arng_cache cache;
        arng_producer producer;
        void *memory = malloc(bytes);
        arng_status status = arng_cache_open(&cache, &producer, &stream, memory, bytes);
        if (status == ARNG_OK) {
            EXPECT(arng_produce(&producer) == ARNG_FILLED);
            EXPECT(arng_cache_sample(&cache, &x) == ARNG_OK && x == expected[0]);
        } else {
            EXPECT(status == ARNG_MEMORY && bytes < 3072 && arng_produce(&producer) == ARNG_CLOSED);
        }
        free(memory);
    }
}

static void pools(void) {
    arng_pool *pool;
    arng_cache first, second;
    EXPECT(arng_pool_new(&pool, 5000) == ARNG_PARAMETER && pool == NULL);
    arng_pool_free(pool);
    OK(arng_pool_new(&pool, 2));

    double *data = malloc(3 * sizeof *data);
    data[0] = 4, data[1] = 1, data[2] = 9;
    begin(arng_empirical(&law, data, 3));
    OK(arng_pool_cache(pool, &first, &stream));
    drain(&first);
    OK(arng_cache_close(&first));
    free(data); /* No producer may read it now. */

    begin(arng_beta(&law, 2, 5));
    EXPECT(arng_pool_cache(NULL, &second, &stream) == ARNG_INVALID);
    OK(arng_pool_cache(pool, &second, &stream));
    arng_pool_free(pool);
    drain(&second);
    OK(arng_cache_close(&second));
}

static void exhaustion(void) {
    static uint64_t words[1001];
    static char memory[4096];
    arng_cache cache;
    arng_address half = {.seed = 1, .replications = 2};
    OK(arng_lehmer(&stream, half, NULL));
    OK(arng_seek(&stream, 8367782 / 2 - 1000));
    EXPECT(arng_fill_words(&stream, words, 1001) == ARNG_EXHAUSTED);
    OK(arng_fill_words(&stream, words, 1000));
    EXPECT(arng_jump(&stream, UINT64_MAX) == ARNG_EXHAUSTED);

    OK(arng_uniform(&law, 0, 1));
    OK(arng_lehmer(&stream, half, &law));
    OK(arng_seek(&stream, 8367782 / 2 - 1));
    OK(arng_cache_open(&cache, NULL, &stream, memory, sizeof memory));
    OK(arng_cache_sample(&cache, &x));
    EXPECT(arng_cache_sample(&cache, &x) == ARNG_EXHAUSTED);
    EXPECT(strstr(arng_last_error(), "lehmer stream 0 ends after 4183891 words"));
}

static void mistakes(void) {
    uint64_t word;
    begin(arng_gamma(&law, 2, 1));
    arng_stream copy = stream, zeroed = {0};
    EXPECT(arng_sample(&copy, &x) == ARNG_INVALID && arng_sample(&zeroed, &x) == ARNG_INVALID);
    EXPECT(arng_sample(NULL, &x) == ARNG_INVALID && arng_sample(&stream, NULL) == ARNG_INVALID);
    EXPECT(arng_fill(&stream, NULL, 1) == ARNG_INVALID && arng_fill(&stream, NULL, 0) == ARNG_OK);
    EXPECT(arng_fill(&stream, &x, (size_t)-1) == ARNG_INVALID);
    EXPECT(arng_fill_words(&stream, &word, 1) == ARNG_WRONG_KIND);
    EXPECT(arng_sample(&stream, &x) == ARNG_OK && x == expected[0]);

    EXPECT(arng_lehmer(&stream, (arng_address){.seed = 0}, &law) == ARNG_ADDRESS);
    EXPECT(strstr(arng_last_error(), "lehmer has no seed 0"));
    EXPECT(arng_sample(&stream, &x) == ARNG_INVALID);
    EXPECT(arng_philox(NULL, at, &law) == ARNG_INVALID && arng_poisson(NULL, 1) == ARNG_INVALID);
    OK(arng_philox(&stream, at, NULL));
    EXPECT(arng_sample(&stream, &x) == ARNG_WRONG_KIND);

    EXPECT(arng_antithetic(&law, &law) == ARNG_PARAMETER);
    EXPECT(arng_discrete(&law, NULL, 0) == ARNG_PARAMETER);
    EXPECT(arng_empirical(&law, NULL, 5) == ARNG_INVALID);
    OK(arng_normal(&law, 0, 1));
    EXPECT(arng_normal(&law, 0, NAN) == ARNG_PARAMETER);
    EXPECT(strstr(arng_last_error(), "`sd` is NaN, but must be from 0 to 1e100"));
    EXPECT(arng_philox(&stream, at, &law) == ARNG_INVALID);

    for (arng_status status = ARNG_OK; status <= ARNG_IMPRECISE; status++)
        EXPECT(strcmp(arng_strerror(status), arng_strerror(-1)) != 0);
}

static void single_precision(void) {
    static float singles[COUNT], some[100];
    static char memory[8192];
    arng_distribution_f32 gamma;
    arng_cache own, pooled;
    arng_producer producer;
    arng_pool *pool;
    float y;
    EXPECT(arng_gamma_f32(&gamma, 0, 1) == ARNG_PARAMETER);
    EXPECT(arng_ars_f32(&stream, at, &gamma) == ARNG_INVALID);
    EXPECT(arng_ars_f32(&stream, at, NULL) == ARNG_INVALID);
    OK(arng_gamma_f32(&gamma, 0.5, 1));
    OK(arng_ars_f32(&stream, at, &gamma));
    EXPECT(arng_sample(&stream, &x) == ARNG_WRONG_KIND);
    OK(arng_fill_f32(&stream, singles, COUNT));
    OK(arng_seek(&stream, 0));

    OK(arng_pool_new(&pool, 1));
    OK(arng_pool_cache(pool, &pooled, &stream));
    OK(arng_cache_open(&own, &producer, &stream, memory, sizeof memory));
    EXPECT(arng_cache_sample(&own, &x) == ARNG_WRONG_KIND);
    for (int i = 0; i < COUNT; i++) {
        arng_produce(&producer);
        EXPECT(arng_sample_f32(&stream, &y) == ARNG_OK && y == singles[i]);
        EXPECT(arng_cache_sample_f32(&own, &y) == ARNG_OK && y == singles[i]);
        EXPECT(arng_cache_sample_f32(&pooled, &y) == ARNG_OK && y == singles[i]);
    }
    OK(arng_cache_seek(&pooled, 55));
    OK(arng_cache_fill_f32(&pooled, some, 100));
    EXPECT(memcmp(some, singles + 55, sizeof some) == 0);
    OK(arng_cache_close(&pooled));
    arng_pool_free(pool);

    begin(arng_normal(&law, 0, 1));
    EXPECT(arng_sample_f32(&stream, &y) == ARNG_WRONG_KIND);
}

static void wrappers(void) {
    arng_wrapper *memory = malloc(sizeof *memory), outer;
    arng_distribution plain;
    arng_cache cache;
    arng_pool *pool;
    OK(arng_poisson(&plain, 5));
    begin(arng_truncated(&law, memory, &plain, 2, 6));
    OK(arng_pool_new(&pool, 1));
    OK(arng_pool_cache(pool, &cache, &stream));
    drain(&cache);
    OK(arng_cache_close(&cache));
    arng_pool_free(pool);

    /* A wrapper that is used again must not change a stream's distribution unnoticed, at any depth. */
    OK(arng_shifted(&law, &outer, &law, 1));
    arng_stream nested;
    OK(arng_philox(&nested, at, &law));
    OK(arng_truncated(&plain, memory, &plain, 7, 9));
    EXPECT(arng_sample(&stream, &x) == ARNG_INVALID && strstr(arng_last_error(), "arng_wrapper"));
    EXPECT(arng_fill(&nested, expected, COUNT) == ARNG_INVALID);
    EXPECT(arng_philox(&stream, at, &law) == ARNG_INVALID);
    EXPECT(arng_shifted(&plain, memory, &plain, 1) == ARNG_INVALID);

    OK(arng_exponential(&plain, 2));
    EXPECT(arng_truncated(&law, NULL, &plain, 0, 1) == ARNG_INVALID);
    EXPECT(arng_truncated(&law, memory, &plain, -2, -1) == ARNG_PARAMETER);
    EXPECT(arng_shifted(&law, memory, &plain, NAN) == ARNG_PARAMETER);

    /* Truncating and taking the partner commute. */
    begin(arng_truncated(&law, memory, &plain, 1, 5) || arng_antithetic(&law, &law));
    OK(arng_antithetic(&law, &plain) || arng_truncated(&law, &outer, &law, 1, 5));
    OK(arng_philox(&stream, at, &law));
    for (int i = 0; i < 100; i++)
        EXPECT(arng_sample(&stream, &x) == ARNG_OK && x == expected[i]);
    free(memory);
}

int main(void) {
    wrappers();
    jumps();
    caches();
    little_memory();
    pools();
    exhaustion();
    mistakes();
    single_precision();
    return 0;
}
