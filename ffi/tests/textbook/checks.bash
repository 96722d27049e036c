# shellcheck shell=bash disable=SC2154
# Part of scripts/test-c, which sets the variables: the drop-in for Leemis & Park's libraries.

textbook=ffi/tests/textbook

converses() {
    build $textbook/console.c -std=c89 "$@"
    ends 0 'seed 42, own 7.*rngs is correct.*then 22925' "$out/program" <<<'3 42'
    ends 0 '(not a whole number.*){4}seed 9,' "$out/program" <<<'3 0 -5 many 2147483647 9'
    ends 2 'standard input ended' "$out/program" <<<'3'
    ends 2 'standard input ended' "$out/program" <<<'3 many'
    ends 2 'Poisson: .mean. is inf, but must be at most 1e9' "$out/program" <<<'inf 42'
}

single_stream() {
    build $textbook/single_stream.c -std=c89 "${shared[@]}"
    ends 0 'is correct' "$out/program"
}

models_match_scipy() {
    build $textbook/rvms.c "${shared[@]}"
    timeout 60 "$out/program" <$textbook/rvms.txt
    ends 2 'idfStudent: .n. is 0, but must be at least 1' "$out/program" idfStudent 0 0.975
    ends 2 'idfNormal: .u. is 95.0, but must be from 0 to 1' "$out/program" idfNormal 0 1 95
    ends 2 'idfPoisson: .u. is 1.0' "$out/program" idfPoisson 3 1
    ends 2 'cdfErlang: .x. is NaN' "$out/program" cdfErlang 3 1 nan
    ends 2 'pdfUniform: .b. is 1.0, but must be above' "$out/program" pdfUniform 1 1 1
    ends 2 'does not fit a long' "$out/program" idfPascal 2e9 0.9999999999999999 0.5
    ends 2 'LogChoose: .m. is 4' "$out/program" LogChoose 3 4
}

# seeded EXPECTED COMPILER-ARGUMENT...: the output of seeded.c, with either library.
seeded() {
    g++ "${strict[@]}" "${@:2}" -x none "${shared[@]}" -o "$out/program"
    prints "$1" "$out/program"
    g++ "${strict[@]}" "${@:2}" -x none "${static[@]}" -o "$out/program"
    prints "$1" "$out/program"
}

keeps_its_own_generator() {
    local own=$textbook/own_generator.c main=$textbook/seeded.c
    seeded '0.5000 26 0.2520' -x c $main -x c $own
    seeded '0.5000 26 0.2520' -x c++ $main $own
    seeded '0.5000 26 0.2520' -x c++ -DARNG_HEADER $main $own
    seeded '0.5000 26 0.2520' -x c++ $main -x c $own
}

# The program takes the address of every function, as headers without extern "C" declare it.
links_under_cxx_names() {
    {
        cat ffi/include/{rngs,rvgs,rvms}.h | sed '/^#ifdef __cplusplus/,/^#endif/d'
        echo 'template <class F> void use(F *function) { F *volatile kept = function; (void)kept; }'
        echo 'int main() {'
        grep -ohP '^\w+ \K\w+(?=\()' ffi/include/{rngs,rvgs,rvms}.h | sed '/^arng_/d; s/.*/use(&);/'
        echo 'return cdfPascal(1, 0.5, 0) != 0.5; }'
    } >"$out/names.cpp"
    build "$out/names.cpp" "${shared[@]}"
    "$out/program"
    # These come from the states 250 × 48271^k mod (2^31 - 1), for k from 1 to 3.
    seeded '0.0112 26 0.3382' -x c++ $textbook/seeded.c
}

check "rngs and rvgs follow their definitions" run $textbook/variates.c "${shared[@]}"
check "rng follows its definition" single_stream
check "rvms gives SciPy's values" models_match_scipy
check "a textbook program, linked statically" converses "${static[@]}"
check "a textbook program, linked dynamically" converses "${shared[@]}"
check "the variates draw from a program's own rngs.c" keeps_its_own_generator
check "a C++ program may have its own headers" links_under_cxx_names
