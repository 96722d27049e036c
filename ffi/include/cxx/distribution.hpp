// Part of arng.hpp: the distributions. arng.h describes their parameters.
#ifndef ARNG_CXX_DISTRIBUTION_HPP
#define ARNG_CXX_DISTRIBUTION_HPP

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "error.hpp"

namespace arng {
namespace detail {

// A C distribution, and a share in the memory that it reads.
template <class C> struct owned {
    C value;
    std::shared_ptr<const void> memory;
};

} // namespace detail

// These are values. Whatever is made from one keeps its tables alive.
using distribution = detail::owned<arng_distribution>;
using distribution_f32 = detail::owned<arng_distribution_f32>;

namespace detail {

template <class C, class... Parameters, class... Arguments>
owned<C> make(arng_status (*construct)(C *, Parameters...), Arguments... arguments) {
    owned<C> made{};
    check(construct(&made.value, arguments...));
    return made;
}

template <class T>
distribution tabulate(arng_status (*construct)(arng_distribution *, T *, std::size_t),
                      std::vector<T> entries) {
    auto table = std::make_shared<std::vector<T>>(std::move(entries));
    return {make(construct, table->data(), table->size()).value, table};
}

template <class Construct, class... Arguments>
distribution wrap(Construct construct, const distribution &of, Arguments... arguments) {
    auto both = std::make_shared<std::pair<arng_wrapper, std::shared_ptr<const void>>>();
    both->second = of.memory;
    return {make(construct, &both->first, &of.value, arguments...).value, both};
}

} // namespace detail

inline distribution constant(double value) { return detail::make(arng_constant, value); }
inline distribution uniform(double min, double max) { return detail::make(arng_uniform, min, max); }
inline distribution exponential(double mean) { return detail::make(arng_exponential, mean); }
inline distribution exponential_rate(double rate) {
    return detail::make(arng_exponential_rate, rate);
}
inline distribution normal(double mean, double sd) { return detail::make(arng_normal, mean, sd); }
inline distribution exponential_ziggurat(double mean) {
    return detail::make(arng_exponential_ziggurat, mean);
}
inline distribution normal_ziggurat(double mean, double sd) {
    return detail::make(arng_normal_ziggurat, mean, sd);
}
inline distribution lognormal(double mu, double sigma) {
    return detail::make(arng_lognormal, mu, sigma);
}
inline distribution lognormal_mean(double mean, double sd) {
    return detail::make(arng_lognormal_mean, mean, sd);
}
inline distribution weibull(double shape, double scale) {
    return detail::make(arng_weibull, shape, scale);
}
inline distribution pareto(double shape, double scale) {
    return detail::make(arng_pareto, shape, scale);
}
inline distribution triangular(double min, double mode, double max) {
    return detail::make(arng_triangular, min, mode, max);
}
inline distribution erlang(std::uint64_t k, double mean) {
    return detail::make(arng_erlang, k, mean);
}
inline distribution gamma(double shape, double scale) {
    return detail::make(arng_gamma, shape, scale);
}
inline distribution beta(double alpha, double beta) { return detail::make(arng_beta, alpha, beta); }
inline distribution hyperexponential(double mean, double scv) {
    return detail::make(arng_hyperexponential, mean, scv);
}
inline distribution integer(std::int64_t min, std::int64_t max) {
    return detail::make(arng_integer, min, max);
}
inline distribution bernoulli(double p) { return detail::make(arng_bernoulli, p); }
inline distribution geometric(double p) { return detail::make(arng_geometric, p); }
inline distribution binomial(std::uint64_t n, double p) {
    return detail::make(arng_binomial, n, p);
}
inline distribution poisson(double mean) { return detail::make(arng_poisson, mean); }

// Each choice is {value, weight}.
inline distribution discrete(std::vector<arng_choice> choices) {
    return detail::tabulate(arng_discrete, std::move(choices));
}
inline distribution empirical(std::vector<double> values) {
    return detail::tabulate(arng_empirical, std::move(values));
}
inline distribution truncated(const distribution &of, double min, double max) {
    return detail::wrap(arng_truncated, of, min, max);
}
inline distribution shifted(const distribution &of, double by) {
    return detail::wrap(arng_shifted, of, by);
}
inline distribution antithetic(const distribution &plain) {
    return {detail::make(arng_antithetic, &plain.value).value, plain.memory};
}

inline distribution_f32 uniform_f32(float min, float max) {
    return detail::make(arng_uniform_f32, min, max);
}
inline distribution_f32 exponential_f32(float mean) {
    return detail::make(arng_exponential_f32, mean);
}
inline distribution_f32 normal_f32(float mean, float sd) {
    return detail::make(arng_normal_f32, mean, sd);
}
inline distribution_f32 lognormal_f32(float mu, float sigma) {
    return detail::make(arng_lognormal_f32, mu, sigma);
}
inline distribution_f32 weibull_f32(float shape, float scale) {
    return detail::make(arng_weibull_f32, shape, scale);
}
inline distribution_f32 gamma_f32(float shape, float scale) {
    return detail::make(arng_gamma_f32, shape, scale);
}
inline distribution_f32 antithetic(const distribution_f32 &plain) {
    return detail::make(arng_antithetic_f32, &plain.value);
}

} // namespace arng

#endif
