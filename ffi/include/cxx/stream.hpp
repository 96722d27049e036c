// Part of arng.hpp: streams of samples, and their caches and pools.
#ifndef ARNG_CXX_STREAM_HPP
#define ARNG_CXX_STREAM_HPP

#include <iterator>
#include <memory>

#include "distribution.hpp"

namespace arng {

enum class generator { philox, ars, lehmer, mrg32k3a, mt19937, mt19937_64 };

// An arng_address, of which you may leave out the last fields: {42, 7} is seed 42 and stream 7.
struct address : arng_address {
    address(std::uint64_t seed_, std::uint32_t stream_ = 0, std::uint32_t replication_ = 0,
            std::uint32_t replications_ = 0)
        : arng_address{seed_, stream_, replication_, replications_} {}
    address(arng_address plain) : arng_address(plain) {}
};

namespace detail {

// The C functions of each precision.
template <class Real> struct calls;

template <> struct calls<double> {
    using of = arng_distribution;
    static constexpr auto philox = arng_philox, ars = arng_ars, lehmer = arng_lehmer,
                          mrg32k3a = arng_mrg32k3a;
    static constexpr auto mt19937 = arng_mt19937, mt19937_64 = arng_mt19937_64;
    static constexpr auto fill = arng_fill;
    static constexpr auto cache_fill = arng_cache_fill;
};

template <> struct calls<float> {
    using of = arng_distribution_f32;
    static constexpr auto philox = arng_philox_f32, ars = arng_ars_f32, lehmer = arng_lehmer_f32,
                          mrg32k3a = arng_mrg32k3a_f32;
    static constexpr auto mt19937 = arng_mt19937_f32, mt19937_64 = arng_mt19937_64_f32;
    static constexpr auto fill = arng_fill_f32;
    static constexpr auto cache_fill = arng_cache_fill_f32;
};

template <class Real>
arng_status open(arng_twister *out, generator kind, address at, const typename calls<Real>::of *of) {
    switch (kind) {
    case generator::philox: return calls<Real>::philox(&out->stream, at, of);
    case generator::ars: return calls<Real>::ars(&out->stream, at, of);
    case generator::lehmer: return calls<Real>::lehmer(&out->stream, at, of);
    case generator::mrg32k3a: return calls<Real>::mrg32k3a(&out->stream, at, of);
    case generator::mt19937: return calls<Real>::mt19937(out, at, of);
    case generator::mt19937_64: return calls<Real>::mt19937_64(out, at, of);
    }
    throw error(ARNG_PARAMETER, "no such generator; use a member of arng::generator");
}

// Gives a stream or a cache its other ways to draw, from its fill(pointer, count).
template <class Source, class Real> struct draws_from {
    // Returns the next sample.
    Real operator()() {
        Real sample;
        static_cast<Source *>(this)->fill(&sample, 1);
        return sample;
    }

    // Fills an array, a vector or a span with the next samples.
    template <class Range> void fill(Range &&samples) {
        static_cast<Source *>(this)->fill(std::data(samples), std::size(samples));
    }
};

} // namespace detail

template <class Real> class basic_cache;

// The samples of a distribution. It can be moved, but not copied: two copies would draw the same values.
template <class Real> class basic_stream : public detail::draws_from<basic_stream<Real>, Real> {
public:
    basic_stream(const detail::owned<typename detail::calls<Real>::of> &of, address at,
                 generator kind = generator::philox)
        : memory_(of.memory), state_(new arng_twister) {
        detail::check(detail::open<Real>(state_.get(), kind, at, &of.value));
    }

    using detail::draws_from<basic_stream, Real>::fill;
    void fill(Real *samples, std::size_t count) {
        detail::check(detail::calls<Real>::fill(handle(), samples, count));
    }

    // Each takes logarithmic time.
    void jump(std::uint64_t count) { detail::check(arng_jump(handle(), count)); }
    void seek(std::uint64_t index) { detail::check(arng_seek(handle(), index)); }

private:
    friend class basic_cache<Real>;

    // It is null after a move, and the C library then reports the mistake.
    arng_stream *handle() const { return state_ ? &state_->stream : nullptr; }

    std::shared_ptr<const void> memory_;
    std::unique_ptr<arng_twister> state_;
};

// Threads that fill caches. A cache may outlive its pool.
class pool {
public:
    // With 0, there is one fewer than the CPUs.
    explicit pool(std::size_t workers = 0) {
        arng_pool *started;
        detail::check(arng_pool_new(&started, workers));
        handle_.reset(started);
    }

    std::size_t workers() const { return arng_pool_workers(handle_.get()); }

private:
    template <class Real> friend class basic_cache;

    std::unique_ptr<arng_pool, void (*)(arng_pool *)> handle_{nullptr, arng_pool_free};
};

// Gives a stream's samples one at a time, from blocks. It takes the stream over, and numbers the
// samples from that stream's next one.
template <class Real> class basic_cache : public detail::draws_from<basic_cache<Real>, Real> {
public:
    // The cache computes its own blocks.
    explicit basic_cache(basic_stream<Real> samples) : state_(new state{samples.memory_}) {
        constexpr std::size_t bytes = 16384;
        state_->blocks.reset(new char[bytes]);
        detail::check(
            arng_cache_open(handle(), nullptr, samples.handle(), state_->blocks.get(), bytes));
    }

    // The pool's threads compute the blocks ahead.
    basic_cache(basic_stream<Real> samples, const pool &producers)
        : state_(new state{samples.memory_}) {
        detail::check(arng_pool_cache(producers.handle_.get(), handle(), samples.handle()));
    }

    using detail::draws_from<basic_cache, Real>::fill;
    void fill(Real *samples, std::size_t count) {
        detail::check(detail::calls<Real>::cache_fill(handle(), samples, count));
    }

    void seek(std::uint64_t index) { detail::check(arng_cache_seek(handle(), index)); }

private:
    struct state {
        std::shared_ptr<const void> memory;
        std::unique_ptr<char[]> blocks{};
        arng_cache cache{};

        // This waits for the producers, so it must come before the members are freed.
        ~state() { arng_cache_close(&cache); }
    };

    arng_cache *handle() { return state_ ? &state_->cache : nullptr; }

    std::unique_ptr<state> state_;
};

using stream = basic_stream<double>;
using stream_f32 = basic_stream<float>;
using cache = basic_cache<double>;
using cache_f32 = basic_cache<float>;

} // namespace arng

#endif
