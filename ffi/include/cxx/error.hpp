// Part of arng.hpp: the exception.
#ifndef ARNG_CXX_ERROR_HPP
#define ARNG_CXX_ERROR_HPP

#include <stdexcept>
#include <string>

#include "../arng.h"

namespace arng {

// what() names the cause and the cure.
class error : public std::runtime_error {
public:
    error(arng_status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}

    arng_status status() const noexcept { return status_; }

private:
    arng_status status_;
};

// Nothing in this namespace is part of the interface.
namespace detail {

inline void check(arng_status status) {
    if (status != ARNG_OK)
        throw error(status, arng_last_error());
}

} // namespace detail
} // namespace arng

#endif
