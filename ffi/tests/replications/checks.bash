# shellcheck shell=bash disable=SC2154
# Part of scripts/test-c, which sets the variables: arng_run on threads and on ranks.

# Valgrind has no floating-point traps, and would count an abandoned simulation as a leak.
on_threads() {
    build ffi/tests/replications/threads.c "${static[@]}"
    timeout 120 "$out/program"
}

build_for_ranks() {
    local with_mpi
    read -ra with_mpi < <(pkg-config --libs arng-mpi)
    build ffi/tests/replications/ranks.c "${shared[@]}"
    mv "$out/program" "$out/without-mpi"
    mpicc -std=gnu11 "${strict[@]}" -DWITH_MPI ffi/tests/replications/ranks.c "${with_mpi[@]}" -lm \
        -o "$out/with-mpi"
}

mpirun=(timeout 60 scripts/mpirun-here --oversubscribe)

# ranks_agree RANKS START FAULT ENGINES: every rank prints what a sound simulation gives without MPI.
ranks_agree() {
    "$out/without-mpi" arng sound "$4" >"$out/alone"
    [[ $(grep -cP '^\w{16} 0x' "$out/alone") == 2 ]] || fail "$(<"$out/alone")"
    "${mpirun[@]}" -n "$1" "$out/with-mpi" "${@:2}" >"$out/printed"
    diff <(for _ in $(seq "$1"); do cat "$out/alone"; done | sort) <(sort "$out/printed")
}

# Each of two ranks must report each of two experiments.
errors_reach_every_rank() {
    ends 0 '^(status 8: the simulation failed: the queue is full\n){4}$' \
        "${mpirun[@]}" -n 2 "$out/with-mpi" arng gives-up 4
    ends 0 '^(status 8: [^\n]*share a variable[^\n]*\n){4}$' \
        "${mpirun[@]}" -n 2 "$out/with-mpi" arng static 4
}

plain_mpi_init() {
    ends 0 '^(status 7: [^\n]*MPI_Init_thread[^\n]*\n){4}$' "${mpirun[@]}" -n 2 "$out/with-mpi" MPI_Init sound 4
    OMPI_MPI_THREAD_LEVEL=1 ranks_agree 2 MPI_Init sound 4
}

check "replications on threads, and each mistake" on_threads
check "a program builds with and without MPI" build_for_ranks
check "ranks give the result of threads" ranks_agree 3 arng sound 4
check "so they do if the program has started MPI" ranks_agree 2 MPI_Init_thread sound 4
check "with one engine on each rank, static variables are sound" ranks_agree 3 arng static 3
check "a failure reaches every rank" errors_reach_every_rank
check "a plain MPI_Init is refused, unless it allows threads" plain_mpi_init
