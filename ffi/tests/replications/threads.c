/* arng_run against theory and a plain loop, and with each mistake that a simulation can make. */
#define _GNU_SOURCE
#include <fenv.h>
#include <string.h>

#include "../expect.h"
#include "queue.h"

static const arng_experiment usual = {.measures = "wait", .seed = 1, .precision = 0.02, .engines = 4};

static arng_report *run(arng_experiment experiment, enum fault fault) {
    arng_report *report;
    OK(arng_run(&report, &experiment, queue, &fault));
    return report;
}

static void refused(arng_experiment experiment, enum fault fault, arng_status status,
                    const char *words) {
    arng_report *report;
    const arng_status found = arng_run(&report, &experiment, queue, &fault);
    if (found != status || !strstr(arng_last_error(), words) || report) {
        fprintf(stderr, "expected `%s`, but got %d: %s\n", words, found, arng_last_error());
        exit(EXIT_FAILURE);
    }
}

static void any_threads(void) {
    arng_experiment experiment = usual;
    arng_report *first = run(experiment, SOUND);
    const arng_estimate *wait = arng_report_find(first, "wait");
    EXPECT(fabs(wait->mean - 1) < 2 * wait->half_width && wait->half_width <= 0.02 * wait->mean);
    EXPECT(wait->low < wait->mean && wait->mean < wait->high && strstr(first->text, "wait"));
    EXPECT(wait->observations + wait->discarded == first->events);
    EXPECT(first->count == 1 && first->engines == 4 && first->rank == 0);
    EXPECT(arng_report_at(first, 0) == wait && strcmp(wait->name, "wait") == 0);
    EXPECT(!arng_report_at(first, 1) && !arng_report_find(first, "w") && !arng_report_at(NULL, 0));

    /* The host's floating-point environment changes nothing either. */
    for (experiment.threads = 1; experiment.threads <= 5; experiment.threads += 2) {
        fesetround(FE_UPWARD);
        feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
        arng_report *again = run(experiment, SOUND);
        fesetenv(FE_DFL_ENV);
        EXPECT(again->digest == first->digest && arng_report_at(again, 0)->mean == wait->mean);
        arng_report_free(again);
    }
    arng_report_free(first);
}

/* Observes the difference between the observer's stream and the plain stream at the same address. */
static void difference(arng_observer *observer, void *context) {
    arng_draws *draws = arng_observer_stream(observer, 5, context);
    arng_address at = arng_observer_address(observer, 6);
    arng_stream stream;
    double plain;
    /* The check for shared state runs single engines, one of them with another seed. */
    EXPECT((at.seed == 9 && at.replications == 3) || at.replications == 1);
    EXPECT(at.stream == 6 && at.replication < at.replications);
    at.stream = 5;
    OK(arng_mrg32k3a(&stream, at, context));
    do {
        OK(arng_sample(&stream, &plain));
        EXPECT(plain == arng_draw(draws));
    } while (arng_observe(observer, 1, plain));
}

static void addresses_and_required(void) {
    arng_experiment experiment = {
        .measures = " unseen, value ", .required = "value", .generator = "mrg32k3a", .seed = 9,
        .absolute_precision = 0.01, .confidence = 0.99, .engines = 3};
    arng_distribution normal;
    arng_report *report;
    OK(arng_normal(&normal, 0, 1));
    OK(arng_run(&report, &experiment, difference, &normal));
    const arng_estimate *value = arng_report_find(report, "value");
    EXPECT(value->half_width <= 0.01 && fabs(value->mean) < 0.02 && strstr(report->text, "99%"));
    EXPECT(isnan(arng_report_find(report, "unseen")->mean));
    arng_report_free(report);

    experiment.required = NULL;
    experiment.max_events = 30000;
    EXPECT(arng_run(&report, &experiment, difference, &normal) == ARNG_IMPRECISE);
    EXPECT(report->events == 30000);
    arng_report_free(report);
}

/* Takes only an address, and observes a float from it and a constant. */
static void singles(arng_observer *observer, void *context) {
    arng_stream stream;
    float sample;
    OK(arng_philox_f32(&stream, arng_observer_address(observer, 0), context));
    do
        OK(arng_sample_f32(&stream, &sample));
    while (arng_observe(observer, 0, sample) && arng_observe(observer, 1, 7));
}

/* Engines that agree only because nothing varies are not taken for duplicates. */
static void addresses_alone(void) {
    const arng_experiment experiment = {.measures = "x,seven", .max_events = 400000, .engines = 4};
    for (int max = 1; max <= 3; max += 2) {
        arng_distribution_f32 uniform;
        arng_report *report;
        OK(arng_uniform_f32(&uniform, 1, max));
        arng_run(&report, &experiment, singles, &uniform);
        EXPECT(report && fabs(arng_report_at(report, 0)->mean - (1 + max) / 2.0) < 0.05);
        arng_report_free(report);
    }
}

static void faults(void) {
    arng_experiment experiment = usual;
    for (experiment.threads = 1; experiment.threads <= 2; experiment.threads++) {
        refused(experiment, STATIC_STATE, ARNG_SIMULATION, "share a variable");
        refused(experiment, GLOBAL_GENERATOR, ARNG_SIMULATION, "another generator");
        refused(experiment, FIXED_SEED, ARNG_SIMULATION, "takes no stream");
        refused(experiment, SEED_ALONE, ARNG_SIMULATION, "not at its seed alone");
        refused(experiment, RETURNS_EARLY, ARNG_SIMULATION, "returned before");
        refused(experiment, NEVER_RETURNS, ARNG_SIMULATION, "went on after");
        refused(experiment, NOT_FINITE, ARNG_SIMULATION, "`wait` the value inf");
        refused(experiment, NO_SUCH_MEASURE, ARNG_SIMULATION, "not among the 1");
        refused(experiment, OPENS_TWICE, ARNG_SIMULATION, "stream 1 twice");
        refused(experiment, BAD_DISTRIBUTION, ARNG_SIMULATION, "stream 1, the distribution was never");
        refused(experiment, GIVES_UP, ARNG_SIMULATION, "failed: the queue is full");
    }

    /* Scratch space is safe to share between engines that never run at once. */
    experiment.engines = 2;
    experiment.threads = 1;
    arng_report_free(run(experiment, STATIC_SCRATCH));
    experiment.threads = 2;
    refused(experiment, STATIC_SCRATCH, ARNG_SIMULATION, "share a variable");

    /* One engine shares its variables with no other. */
    experiment.engines = 1;
    arng_report *sound = run(experiment, SOUND), *with_static = run(experiment, STATIC_STATE);
    EXPECT(sound->digest == with_static->digest);
    arng_report_free(sound);
    arng_report_free(with_static);
}

#define SETTING(status, words, ...) refused((arng_experiment){__VA_ARGS__}, SOUND, status, words)

static void settings(void) {
    arng_report *report;
    EXPECT(arng_run(NULL, &usual, queue, NULL) == ARNG_INVALID);
    EXPECT(arng_run(&report, NULL, queue, NULL) == ARNG_INVALID);
    EXPECT(arng_run(&report, &usual, NULL, NULL) == ARNG_INVALID);
    SETTING(ARNG_PARAMETER, "`measures` lacks a name", .measures = NULL);
    SETTING(ARNG_PARAMETER, "`measures` lacks a name", .measures = "a,,b");
    SETTING(ARNG_PARAMETER, "`a` twice", .measures = "a,a");
    SETTING(ARNG_PARAMETER, "`b`", .measures = "a", .required = "b");
    SETTING(ARNG_PARAMETER, "no such generator", .measures = "a", .generator = "pcg");
    SETTING(ARNG_PARAMETER, "`precision`", .measures = "a", .precision = 5);
    SETTING(ARNG_PARAMETER, "`precision`", .measures = "a", .precision = NAN);
    SETTING(ARNG_PARAMETER, "`engines`", .measures = "a", .engines = -1);
    SETTING(ARNG_ADDRESS, "no seed 0", .measures = "a", .generator = "lehmer");
    SETTING(ARNG_SIMULATION, "ends after", .measures = "a", .generator = "lehmer", .seed = 1,
            .precision = 1e-5, .engines = 64);
}

int main(void) {
    any_threads();
    addresses_and_required();
    addresses_alone();
    faults();
    settings();
    return 0;
}
