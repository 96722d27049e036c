/* The single-server queue of Leemis & Park's program ssq3, on rngs.h and rvgs.h. Jobs arrive every
 * 2 on average until time 20,000, and each needs between 1 and 2. */
#include <stdio.h>

#include "rngs.h"
#include "rvgs.h"

enum { ARRIVALS, SERVICE };

int main(void) {
    long jobs = 0;
    double arrival = 0, departure = 0, waits = 0, responses = 0;

    PlantSeeds(123456789);
    for (;;) {
        SelectStream(ARRIVALS);
        arrival += Exponential(2.0);
        if (arrival > 20000)
            break;

        double start = departure > arrival ? departure : arrival;
        SelectStream(SERVICE);
        departure = start + Uniform(1.0, 2.0);
        jobs++;
        waits += start - arrival;
        responses += departure - arrival;
    }

    /* The jobs' total time in the system is also the time integral of the number of jobs. */
    printf("%ld jobs, response %.10f, wait %.10f, in the node %.10f, in the queue %.10f\n", jobs,
           responses / jobs, waits / jobs, responses / departure, waits / departure);
    return arng_rngs_overrun() != -1;
}
