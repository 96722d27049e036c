/* Runs two experiments, and prints their results or errors: ranks START FAULT ENGINES
 *
 * START says who initialises MPI: `arng`, or the program with `MPI_Init_thread` or `MPI_Init`. */
#include <inttypes.h>
#include <string.h>

#ifdef WITH_MPI
#include <mpi.h>
#endif

#include "../expect.h"
#include "queue.h"

static void experiments(const char *fault_name, uint32_t engines) {
    enum fault fault = !strcmp(fault_name, "static") ? STATIC_STATE
                       : !strcmp(fault_name, "gives-up") ? GIVES_UP
                                                         : SOUND;
    for (uint64_t seed = 1; seed <= 2; seed++) {
        arng_experiment experiment = {
            .measures = "wait", .seed = seed, .precision = 0.02, .engines = engines};
        arng_report *report;
        const arng_status status = arng_run(&report, &experiment, queue, &fault);
        if (status != ARNG_OK)
            printf("status %d: %s\n", status, arng_last_error());
        else
            printf("%016" PRIx64 " %a\n", report->digest, arng_report_at(report, 0)->mean);
        fflush(stdout);
        arng_report_free(report);
    }
}

int main(int argc, char **argv) {
    EXPECT(argc == 4);
#ifdef WITH_MPI
    if (strcmp(argv[1], "arng") != 0) {
        int provided, rank, ranks, sent = 42, received = 0;
        MPI_Request request;
        if (strcmp(argv[1], "MPI_Init") == 0)
            MPI_Init(NULL, NULL);
        else
            MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
        MPI_Comm_size(MPI_COMM_WORLD, &ranks);

        /* The program's own receive must get none of arng's messages, and MPI must still work after. */
        MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
        experiments(argv[2], (uint32_t)atoi(argv[3]));
        MPI_Send(&sent, 1, MPI_INT, (rank + 1) % ranks, 0, MPI_COMM_WORLD);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        EXPECT(received == sent);
        MPI_Finalize();

        arng_report *report;
        EXPECT(arng_run(&report, &(arng_experiment){.measures = "a"}, queue, NULL) == ARNG_SYSTEM);
        EXPECT(strstr(arng_last_error(), "before MPI_Finalize"));
        return 0;
    }
#endif
    experiments(argv[2], (uint32_t)atoi(argv[3]));
    return 0;
}
