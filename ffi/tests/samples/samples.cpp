// Writes what `arng sample --format binary` gives for each line of cases.txt. The generators take turns.
#include <cmath>
#include <cstdio>

#include <arng.hpp>

constexpr int count = 1000;
static int turn;

template <class Generator> void print_words() {
    Generator generator({7, 3, 2});
    generator.discard(5);
    for (int i = 0; i < count; i++) {
        const auto word = generator();
        std::fwrite(&word, sizeof word, 1, stdout);
    }
}

template <class Real, class Distribution> void print(const Distribution &of) {
    arng::basic_stream<Real> stream(of, {7, 3, 2}, static_cast<arng::generator>(turn++ % 6));
    stream.jump(5);
    const Real first = stream();
    Real rest[count - 1];
    stream.fill(rest);
    std::fwrite(&first, sizeof first, 1, stdout);
    std::fwrite(rest, sizeof rest, 1, stdout);
}

int main() {
    print_words<arng::philox>();
    print_words<arng::ars>();
    print_words<arng::lehmer>();
    print_words<arng::mrg32k3a>();
    print_words<arng::mt19937>();
    print_words<arng::mt19937_64>();
    print<double>(arng::constant(3));
    print<double>(arng::uniform(1, 2));
    print<double>(arng::exponential(2));
    print<double>(arng::exponential_rate(0.9));
    print<double>(arng::normal(1, 2));
    print<double>(arng::exponential_ziggurat(2));
    print<double>(arng::normal_ziggurat(1, 2));
    print<double>(arng::lognormal(0.5, 0.25));
    print<double>(arng::lognormal_mean(0.64, 1));
    print<double>(arng::weibull(1.5, 3));
    print<double>(arng::pareto(2.5, 1));
    print<double>(arng::triangular(0, 1, 4));
    print<double>(arng::erlang(5, 1.5));
    print<double>(arng::gamma(2.5, 3));
    print<double>(arng::beta(2, 5));
    print<double>(arng::hyperexponential(2, 4));
    print<double>(arng::integer(-3, 8));
    print<double>(arng::bernoulli(0.3));
    print<double>(arng::geometric(0.1));
    print<double>(arng::binomial(20, 0.3));
    print<double>(arng::poisson(5));
    print<double>(arng::discrete({{5, 1}, {-1, 2}, {2.5, 7}}));
    print<double>(arng::empirical({4, 1, 9.5}));
    print<double>(arng::truncated(arng::normal(0, 1), -1, INFINITY));
    print<double>(arng::truncated(arng::gamma(2.5, 1), -INFINITY, 2));
    print<double>(arng::shifted(arng::truncated(arng::shifted(arng::poisson(5), 0.7), 2.7, 9), 0.1));
    print<double>(arng::truncated(arng::discrete({{5, 1}, {-1, 2}, {2.5, 7}}), 0, INFINITY));
    print<double>(arng::antithetic(arng::shifted(arng::exponential(2), 1)));
    print<float>(arng::uniform_f32(1, 3));
    print<float>(arng::exponential_f32(2));
    print<float>(arng::normal_f32(1, 2));
    print<float>(arng::lognormal_f32(0.5, 0.25));
    print<float>(arng::weibull_f32(1.5, 3));
    print<float>(arng::gamma_f32(2.5, 3));
    print<float>(arng::antithetic(arng::exponential_f32(2)));
}
