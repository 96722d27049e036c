# shellcheck shell=bash disable=SC2154
# Part of scripts/test-c, which sets the variables: what is installed, and the examples.

exports() {
    nm --dynamic --defined-only --just-symbols "$out/lib/$1" | grep -v '^_Z' | sort
}

exports_match_headers() {
    grep -ohP '^(?!typedef)\w[\w ]* \*?\K\w+(?=\()' ffi/include/*.h | sort -u >"$out/declared"
    diff "$out/declared" <(exports libarng_ffi.so)
    diff "$out/declared" <(exports libarng_ffi_mpi.so)
    if ldd "$out/lib/libarng_ffi.so" | grep libmpi; then fail "the plain library needs MPI"; fi
}

versions_agree() {
    local version
    version=$(pkg-config --modversion arng)
    build ffi/tests/package/version.cpp "${shared[@]}"
    prints "$version $version" "$out/program"
    readelf --dynamic "$out/program" | grep -qF "[libarng_ffi.so.${version%.*}]"
}

# With the release's own headers, its programs are what its users have already compiled.
released_programs_work() {
    local release=$out/release
    mkdir "$release"
    git archive 37560bd ffi core/tests/reference/golden.txt | tar -x -C "$release"
    for headers in "$release/ffi/include" "$out/include/arng"; do
        for program in golden streams textbook; do
            gcc -O1 -ffp-contract=off -fstack-protector-all -I "$headers" "$release/ffi/tests/$program.c" \
                "${shared[@]}" -lm -pthread -o "$release/$program"
        done
        prints "$(grep -v rand_core "$release/core/tests/reference/golden.txt")" "$release/golden"
        "$release/streams"
        "$release/textbook"
    done
}

# The project is a copy outside the checkout, and the prefix has been moved since it was installed.
cmake_builds_examples() {
    mkdir "$out/moved"
    cp -R "$out/lib" "$out/include" "$out/moved"
    cp -R ffi/examples "$out/project"
    { cmake -S "$out/project" -B "$out/built" -DCMAKE_PREFIX_PATH="$out/moved" && cmake --build "$out/built"; } \
        >"$out/log" 2>&1 || fail "$(<"$out/log")"
}

# example NAME: runs it as CMake built it, which needs no library path.
example() {
    env -u LD_LIBRARY_PATH "$out/built/$1"
}

# The exact chance is 0.236623, by quadrature, and the count has a standard deviation of about 430.
openmp_examples_agree() {
    local line
    line=$(OMP_NUM_THREADS=1 example openmp_cxx)
    ((234900 < ${line%% *} && ${line%% *} < 238400)) || fail "$line"
    for threads in 1 2 7; do
        OMP_NUM_THREADS=$threads prints "$line" example openmp_cxx
        OMP_NUM_THREADS=$threads prints "$line" example openmp_fortran
    done
}

# Leaves out what tells how the experiment was run.
estimates() {
    "$@" | grep -oP '^\W*(wait|response) .*|digest \w+'
}

replication_examples_agree() {
    local expected
    expected=$(estimates example replications_c)
    grep -Pzq '(?s)wait\W+(1\.0[01]|0\.9[89]).*response\W+(2\.0[0-2]|1\.9[89]).*digest' <<<"$expected" ||
        fail "$expected"
    prints "$expected" estimates example replications_fortran
    prints "$expected" estimates "${mpirun[@]}" -n 2 "$out/built/replications_c_mpi"
    prints "$expected" estimates "${mpirun[@]}" -n 3 "$out/built/replications_fortran_mpi"
}

# The figures of Leemis & Park's own program.
ssq3='10025 jobs, response 3.9165615117, wait 2.4130498463, in the node 1.9630800039'
ssq3+=', in the queue 1.2094818088'

check "the libraries export just what the headers declare" exports_match_headers
check "the header, the library, its soname and pkg-config have one version" versions_agree
check "the last release's programs give the same samples" released_programs_work
check "CMake finds the package and builds the examples" cmake_builds_examples
check "example: OpenMP in C++ and Fortran, on any number of threads" openmp_examples_agree
check "example: replications in C and Fortran, on threads and ranks" replication_examples_agree
check "example: single_server gives the figures of ssq3" prints "$ssq3" example single_server
check "example: queue" \
    prints 'mean wait 1.0; theory gives 1.0' run ffi/examples/queue.c "${shared[@]}"
