# shellcheck shell=bash disable=SC2154
# Part of scripts/test-c, which sets the variables: each language against the command line.

sample_every_case() {
    local generators=(philox ars lehmer mrg32k3a mt19937 mt19937-64) turn=0 words
    while read -ra words; do
        "${CARGO_TARGET_DIR:-target}/debug/arng" sample "${words[@]}" --format binary -n 1000 --skip 5 \
            --generator "${generators[turn++ % 6]}" --seed 7 --stream 3 --replication 2 \
            2>"$out/notes" || fail "$(<"$out/notes")"
    done <ffi/tests/samples/cases.txt >"$out/sampled.bin"
}

# The Fortran program writes the file itself.
matches_command_line() {
    rm -f "$out/samples.bin"
    build "ffi/tests/samples/$1" "${shared[@]}"
    (cd "$out" && if [[ $1 == *.f90 ]]; then ./program; else ./program >samples.bin; fi)
    cmp "$out/sampled.bin" "$out/samples.bin"
}

# A distribution that is added to arng.h must be added to the other languages and to these programs.
covers_every_distribution() {
    local name
    grep -oP '^arng_status arng_\K\w+(?=\(arng_distribution)' ffi/include/arng.h >"$out/names"
    while read -r name; do
        for source in ffi/tests/samples/samples.{c,cpp,f90}; do
            grep -qP "arng(_|::)${name/antithetic_f32/antithetic}\(" "$source" || fail "$source lacks $name"
        done
    done <"$out/names"
}

check "the command line samples every case" sample_every_case
check "the cases cover every distribution" covers_every_distribution
check "C gives the command line's bits" matches_command_line samples.c
check "C++ gives the command line's bits" matches_command_line samples.cpp
check "Fortran gives the command line's bits" matches_command_line samples.f90
