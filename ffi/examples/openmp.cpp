// The chance that a project of two parallel tasks and a review takes over 12 days. Each block of trials
// seeks to its own part of the streams, so the count is the same on any number of threads.
//
//     c++ -std=c++17 -fopenmp openmp.cpp $(pkg-config --cflags --libs arng) && ./a.out
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <vector>

#include <arng.hpp>

int main() {
    constexpr int blocks = 100, block = 10000;
    const arng::distribution times[] = {
        arng::truncated(arng::normal(8, 2), 0, INFINITY),
        arng::exponential(4),
        arng::shifted(arng::uniform(0, 2), 1),
    };

    long late = 0;
#pragma omp parallel for reduction(+ : late) schedule(dynamic)
    for (int index = 0; index < blocks; index++) {
        std::vector<double> days[3];
        for (unsigned task = 0; task < 3; task++) {
            arng::stream stream(times[task], {42, task});
            stream.seek(index * block);
            days[task].resize(block);
            stream.fill(days[task]);
        }
        for (int trial = 0; trial < block; trial++)
            late += std::max(days[0][trial], days[1][trial]) + days[2][trial] > 12;
    }
    std::printf("%ld of %d projects are late\n", late, blocks * block);
}
