// Part of arng.hpp: the generators' own words, for <random> and <algorithm>.
#ifndef ARNG_CXX_GENERATOR_HPP
#define ARNG_CXX_GENERATOR_HPP

#include <array>
#include <cstdint>

#include "stream.hpp"

namespace arng {

// A UniformRandomBitGenerator. As with the standard's engines, a copy goes on with the same words.
template <generator Kind, class Word, Word Min, Word Max> class basic_generator {
public:
    using result_type = Word;

    // The parentheses keep a macro of the same name away.
    static constexpr Word(min)() { return Min; }
    static constexpr Word(max)() { return Max; }

    // Takes a seed, or an address such as {42, 7}.
    explicit basic_generator(const address &at) : address_(at) { open(); }

    basic_generator(const basic_generator &other) : address_(other.address_) {
        open();
        seek(other.position_);
    }

    basic_generator &operator=(const basic_generator &other) {
        const std::uint64_t position = other.position_;
        address_ = other.address_;
        open();
        seek(position);
        return *this;
    }

    Word operator()() {
        if (next_ == words_.size())
            refill();
        position_++;
        return static_cast<Word>(words_[next_++]);
    }

    // Skips `count` words, in logarithmic time.
    void discard(std::uint64_t count) {
        if (count > UINT64_MAX - position_)
            throw error(ARNG_PARAMETER, "that is past word 2^64 - 1; use another stream instead");
        if (count > words_.size() - next_)
            return seek(position_ + count);
        next_ += static_cast<std::size_t>(count);
        position_ += count;
    }

    // Moves to word number `index`, forwards or backwards.
    void seek(std::uint64_t index) {
        detail::check(arng_seek(&state_.stream, index));
        position_ = index;
        next_ = words_.size();
    }

private:
    void open() { detail::check(detail::open<double>(&state_, Kind, address_, nullptr)); }

    void refill() {
        if (arng_fill_words(&state_.stream, words_.data(), words_.size()) == ARNG_OK) {
            next_ = 0;
            return;
        }
        // A Lehmer stream with less than a block left gives its last words one at a time.
        detail::check(arng_fill_words(&state_.stream, &words_.back(), 1));
        next_ = words_.size() - 1;
    }

    address address_;
    // The number of the next word. The unread words are those from next_ on, and state_ is after them.
    std::uint64_t position_ = 0;
    std::array<std::uint64_t, 256> words_{};
    std::size_t next_ = words_.size();
    arng_twister state_;
};

using philox = basic_generator<generator::philox, std::uint32_t, 0, UINT32_MAX>;
using ars = basic_generator<generator::ars, std::uint32_t, 0, UINT32_MAX>;
using lehmer = basic_generator<generator::lehmer, std::uint32_t, 1, 2147483646>;
using mrg32k3a = basic_generator<generator::mrg32k3a, std::uint32_t, 1, 4294967087>;
using mt19937 = basic_generator<generator::mt19937, std::uint32_t, 0, UINT32_MAX>;
using mt19937_64 = basic_generator<generator::mt19937_64, std::uint64_t, 0, UINT64_MAX>;

} // namespace arng

#endif
