// What positions(), triangles() and strands() return when a plain view will not do. Include untunnel.hpp, not this file.
#pragma once

#include "error.hpp"

#include <memory>
#include <utility>

namespace untunnel {

// Owns numbers that were copied into a layout that the library reads. View is utPositions or utIndices.
// Pass it straight to a Scene or a Body. To fill a utBodyDef or to call a C function, keep it in a variable first.
template <class View>
class Copy {
public:
    explicit Copy(View view, std::shared_ptr<const void> numbers) noexcept : view_(view), numbers_(std::move(numbers)) {}

    operator View() const& noexcept { return view_; }
    // The view would outlive the numbers. Write `const auto kept = positions(...); def.positions = kept;`.
    operator View() const&& = delete;

protected:
    View view_;
    std::shared_ptr<const void> numbers_;
};

namespace detail {

// A copy of a temporary container. Its view is right as the argument of a C function and dangles in a variable.
// C++ cannot tell those two uses apart, so both get a warning.
template <class View>
struct CopyOfTemporary : Copy<View> {
    explicit CopyOfTemporary(Copy<View> copy) noexcept : Copy<View>(std::move(copy)) {}

    operator View() const& noexcept { return this->view_; }
    [[deprecated("this view of a temporary ends with the statement: keep the result in an `auto` variable")]]
    operator View() const&& noexcept { return this->view_; }
};

// For a type whose layout shows only at run time. It is a view if the layout allows, and otherwise a copy.
template <class View>
struct ViewOrCopy : Copy<View> {
    explicit ViewOrCopy(View view) noexcept : Copy<View>(view, nullptr) {}
    explicit ViewOrCopy(Copy<View> copy) noexcept : Copy<View>(std::move(copy)) {}

    operator View() const& noexcept { return this->view_; }
    operator View() const&& {
        throwUnless(!this->numbers_, "this layout is copied, so keep the result in an `auto` variable");
        return this->view_;
    }
};

}  // namespace detail
}  // namespace untunnel
