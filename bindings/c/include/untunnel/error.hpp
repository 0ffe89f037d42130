// The exception of the C++ interface. Include untunnel.hpp, not this file.
#pragma once

#if !defined(__cpp_exceptions) && !defined(_CPPUNWIND)
#error "untunnel.hpp needs exceptions. Without them, include untunnel.h, whose calls return a utStatus."
#endif

#include "../untunnel.h"

#include <stdexcept>

namespace untunnel {

// Thrown by any call that fails.
class Error : public std::runtime_error {
public:
    Error(utStatus status, const char* message) : std::runtime_error(message), status_(status) {}
    utStatus status() const noexcept { return status_; }

private:
    utStatus status_;
};

namespace detail {

inline void throwIfFailed(utStatus status) {
    if (status != utStatus_Ok) throw Error(status, utGetErrorMessage());
}

inline void throwUnless(bool holds, const char* message) {
    if (!holds) throw Error(utStatus_BadArgument, message);
}

}  // namespace detail
}  // namespace untunnel
