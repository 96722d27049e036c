// arng for C++17: types that own their memory, over arng.h. A failure throws arng::error.
//
//     arng::stream service(arng::exponential(2.0), {42, 7});  // Seed 42, stream 7.
//     std::vector<double> times(1000);
//     service.fill(times);
//
//     arng::philox words({42, 8});
//     std::shuffle(times.begin(), times.end(), words);
//
// Use each stream, cache or generator from one thread at a time. Threads may share a distribution.
#ifndef ARNG_HPP
#define ARNG_HPP

#include "arng.h"
#include "cxx/distribution.hpp"
#include "cxx/error.hpp"
#include "cxx/experiment.hpp"
#include "cxx/generator.hpp"
#include "cxx/stream.hpp"

#endif
