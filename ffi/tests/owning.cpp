// The C++ types own what they read, and the generators suit the standard library. It runs under valgrind.
#include <algorithm>
#include <numeric>
#include <random>

#include <arng.hpp>

#include "expect.h"

#if __cplusplus >= 202002L
template <class... Generator>
constexpr bool are_generators = (std::uniform_random_bit_generator<Generator> && ...);
static_assert(are_generators<arng::philox, arng::ars, arng::lehmer, arng::mrg32k3a, arng::mt19937,
                             arng::mt19937_64>);
#endif
static_assert(!std::is_copy_constructible_v<arng::stream> && !std::is_copy_constructible_v<arng::cache>);

template <class Call> arng_status status_of(Call call) {
    try {
        call();
    } catch (const arng::error &error) {
        return error.status();
    }
    return ARNG_OK;
}

// With the same words and range as the standard's engine, every algorithm gives the same result.
template <class Ours, class Standard> void matches() {
    static_assert(Ours::min() == Standard::min() && Ours::max() == Standard::max());
    Ours ours(2024);
    Standard standard(2024);
    std::vector<int> a(600), b(600);
    std::iota(a.begin(), a.end(), 0);
    std::iota(b.begin(), b.end(), 0);
    std::shuffle(a.begin(), a.end(), ours);
    std::shuffle(b.begin(), b.end(), standard);
    EXPECT(a == b);
    for (std::uint64_t count : {0, 3, 1000}) {
        ours.discard(count);
        standard.discard(count);
        EXPECT(std::normal_distribution<>()(ours) == std::normal_distribution<>()(standard));
    }
    Ours copy = ours, assigned(1);
    assigned = copy;
    const auto next = standard();
    EXPECT(ours() == next && copy() == next && assigned() == next);
}

static void lehmer_ends() {
    arng::lehmer generator(1);
    generator.seek(8367782 - 3);
    generator();
    generator();
    EXPECT(generator() == 22925);
    EXPECT(status_of([&] { generator(); }) == ARNG_EXHAUSTED);
    EXPECT(status_of([&] { generator.discard(UINT64_MAX); }) == ARNG_PARAMETER);
}

// Every distribution here is a temporary, and the pool ends before its cache.
static void lifetimes() {
    const auto open = [] {
        return arng::stream(arng::shifted(arng::truncated(arng::empirical({4, 1, 9}), 2, 10), 1), 7);
    };
    std::vector<arng::stream> streams;
    for (int i = 0; i < 3; i++)
        streams.push_back(open());
    arng::cache own(open());
    arng::cache pooled(open(), arng::pool(1));
    for (int i = 0; i < 5000; i++) {
        const double sample = streams[0]();
        EXPECT((sample == 5 || sample == 10) && own() == sample && pooled() == sample);
    }
    arng::cache moved = std::move(pooled);
    moved.seek(0);
    EXPECT(moved() == streams[1]());
    EXPECT(status_of([&] { pooled(); }) == ARNG_INVALID);

    arng::stream_f32 single(arng::normal_f32(0, 1), 7);
    EXPECT(arng::cache_f32({arng::normal_f32(0, 1), 7})() == single());
    EXPECT(status_of([] { arng::exponential(-1); }) == ARNG_PARAMETER);
    EXPECT(status_of([] { arng::empirical({}); }) == ARNG_PARAMETER);
    EXPECT(status_of([] { arng::lehmer zero(0); }) == ARNG_ADDRESS);
}

static void darts(arng::observer &observer) {
    auto xs = observer.stream(0, arng::shifted(arng::empirical({1, 3}), 1));
    arng::philox words(observer.address(1));
    while (observer.observe(0, xs() + words() % 2)) {
    }
}

static void experiments() {
    arng::experiment experiment;
    experiment.measures = {"sum"};
    experiment.engines = 3;
    const arng::report report = arng::run(experiment, darts);
    EXPECT(std::abs(report["sum"].mean - 3.5) < 0.1 && &report.at(0) == &report["sum"]);
    EXPECT(report->engines == 3 && status_of([&] { report["other"]; }) == ARNG_PARAMETER);

    // An exception of any type comes out of `run`, however late it is thrown.
    for (int steps : {0, 700, 1 << 30}) {
        try {
            arng::run(experiment, [&](arng::observer &observer) {
                auto xs = observer.stream(0, arng::uniform(1, 2));
                for (int step = 0; step < steps && observer.observe(0, xs());)
                    step++;
                throw steps;
            });
            EXPECT(false);
        } catch (int thrown) {
            EXPECT(thrown == steps);
        }
    }

    experiment.max_events = 3000;
    experiment.precision = 1e-6;
    try {
        arng::run(experiment, darts);
        EXPECT(false);
    } catch (const arng::imprecise &short_of_it) {
        EXPECT(short_of_it.report->events == 3000);
    }
    experiment.measures = {"a,b"};
    EXPECT(status_of([&] { arng::run(experiment, darts); }) == ARNG_PARAMETER);
}

int main() {
    matches<arng::mt19937, std::mt19937>();
    matches<arng::mt19937_64, std::mt19937_64>();
    matches<arng::lehmer, std::minstd_rand>();
    lehmer_ends();
    lifetimes();
    experiments();
}
