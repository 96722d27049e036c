/* An M/M/1 queue at load 0.5, whose mean wait is 1, and which can be given one fault. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include <arng.h>

enum fault {
    SOUND,
    STATIC_STATE,
    STATIC_SCRATCH,
    GLOBAL_GENERATOR,
    FIXED_SEED,
    SEED_ALONE,
    RETURNS_EARLY,
    NEVER_RETURNS,
    NOT_FINITE,
    NO_SUCH_MEASURE,
    OPENS_TWICE,
    BAD_DISTRIBUTION,
    GIVES_UP,
};

/* `context` points to the fault. Those that can do so strike only late, and only in the last engine. */
static void queue(arng_observer *observer, void *context) {
    const enum fault fault = *(const enum fault *)context;
    static double shared;
    double own, own_step, *wait = fault == STATIC_STATE ? &shared : &own;
    arng_distribution gap, service;
    arng_exponential(&gap, 2);
    arng_exponential(&service, fault == BAD_DISTRIBUTION ? -1 : 1);

    if (fault == FIXED_SEED || fault == SEED_ALONE) {
        const uint64_t seed = fault == FIXED_SEED ? 1 : arng_observer_address(observer, 0).seed;
        arng_stream stream;
        arng_philox(&stream, (arng_address){.seed = seed}, &gap);
        while (arng_sample(&stream, wait) == ARNG_OK && arng_observe(observer, 0, *wait)) {
        }
        return;
    }
    arng_draws *gaps = arng_observer_stream(observer, 0, &gap);
    arng_draws *services = arng_observer_stream(observer, 1, &service);
    const arng_address at = arng_observer_address(observer, fault == OPENS_TWICE ? 1 : 2);
    *wait = 0;
    for (long job = 0;; job++) {
        const int strikes = job == 2000 && at.replication == at.replications - 1;
        if (strikes && fault == GIVES_UP)
            arng_observer_fail(observer, "the queue is full");
        if (strikes && fault == RETURNS_EARLY)
            return;
        const size_t measure = strikes && fault == NO_SUCH_MEASURE ? 99 : 0;
        if (!arng_observe(observer, measure, strikes && fault == NOT_FINITE ? INFINITY : *wait) &&
            fault != NEVER_RETURNS)
            return;
        const double work = fault == GLOBAL_GENERATOR ? 2.0 * rand() / RAND_MAX : arng_draw(services);
        const double next_gap = arng_draw(gaps);
        volatile double *step = fault == STATIC_SCRATCH ? &shared : &own_step;
        *step = work - next_gap;
        /* The sleep lets another engine in, even on a single CPU. */
        if (fault == STATIC_SCRATCH && 490 < job && job < 500)
            usleep(30000);
        *wait = fmax(0, *wait + *step);
    }
}
