// Prints the header's version and the library's. It also shows that all the headers serve C++ together.
#include <cstdio>

#include <arng.hpp>
#include <rng.h>
#include <rngs.h>
#include <rvgs.h>
#include <rvms.h>

int main() {
    std::printf("%d.%d.%d %s\n", ARNG_VERSION_MAJOR, ARNG_VERSION_MINOR, ARNG_VERSION_PATCH,
                arng_version());
    return !(Random() < Uniform(1, 2));
}
