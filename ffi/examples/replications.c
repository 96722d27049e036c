/* The mean wait and response in an M/M/1 queue, from parallel replications that stop when both are known
 * to 1%. Theory gives 1 and 2.
 *
 *     cc replications.c $(pkg-config --cflags --libs arng) && ./a.out
 *     cc replications.c $(pkg-config --cflags --libs arng-mpi) && mpirun -n 4 ./a.out
 */
#include <stdio.h>

#include <arng.h>

enum { WAIT, RESPONSE };

struct model {
    arng_distribution gap, service;
};

static void simulate(arng_observer *observer, void *context) {
    const struct model *model = context;
    arng_draws *gaps = arng_observer_stream(observer, 0, &model->gap);
    arng_draws *services = arng_observer_stream(observer, 1, &model->service);
    double wait = 0;
    for (;;) {
        double response = wait + arng_draw(services), gap = arng_draw(gaps);
        if (!arng_observe(observer, WAIT, wait) || !arng_observe(observer, RESPONSE, response))
            return;
        wait = response > gap ? response - gap : 0;
    }
}

int main(void) {
    arng_experiment experiment = {
        .measures = "wait,response", .seed = 42, .precision = 0.01, .engines = 8};
    struct model model;
    arng_report *report;
    if (arng_exponential(&model.gap, 2) || arng_exponential(&model.service, 1) ||
        arng_run(&report, &experiment, simulate, &model)) {
        fprintf(stderr, "%s\n", arng_last_error());
        return 1;
    }
    if (report->rank == 0)
        puts(report->text);
    arng_report_free(report);
    return 0;
}
