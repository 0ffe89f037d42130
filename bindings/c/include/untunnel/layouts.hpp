// Reads the host's containers as positions and indices. Include untunnel.hpp, not this file.
//
// An item is one position, triangle or strand, and a format says what its numbers may be. Each reader returns a view
// if the type proves that the library can read the numbers in place, and otherwise a class of copy.hpp.
#pragma once

#include "copy.hpp"

#include <array>
#include <cstddef>
#include <cstring>
#include <iterator>
#include <type_traits>
#include <vector>

namespace untunnel::detail {

template <template <class> class Expression, class T, class = void>
inline constexpr bool has = false;
template <template <class> class Expression, class T>
inline constexpr bool has<Expression, T, std::void_t<Expression<T>>> = true;

template <class T> using MemberX = decltype(std::declval<T>().x);
template <class T> using MemberY = decltype(std::declval<T>().y);
template <class T> using MemberZ = decltype(std::declval<T>().z);
template <class T> using Subscript = decltype(std::declval<const T&>()[0]);
template <class T> using Size = decltype(size_t(std::declval<const T&>().size()));
template <class T> using Data = decltype(std::data(std::declval<T&>()));
template <class T> using Item = std::remove_cv_t<std::remove_pointer_t<Data<const T>>>;
template <class T> using Rows = decltype(std::declval<const T&>().rows());
template <class T> using Shape = decltype(std::declval<const T&>().shape());
template <class T> using Rank = decltype(std::declval<const T&>().rank());

// Whether a range's data() is its items in order. In a matrix or a tensor, it need not be.
template <class T>
inline constexpr bool isSequence = has<Data, const T> && !has<Rows, T> && !has<Shape, T> && !has<Rank, T>;

struct PositionFormat {
    using View = utPositions;
    static constexpr size_t width = 3;
    // Whether a view can step over gaps between items.
    static constexpr bool hasStride = true;
    template <class N> static constexpr bool viewable = std::is_same_v<N, float> || std::is_same_v<N, double>;
    template <class N> static constexpr bool readable = viewable<N>;

    template <class N>
    static double convert(N number) noexcept { return double(number); }

    template <class N>
    static View view(const void* first, size_t count, size_t stride, bool inColumns = false) noexcept {
        constexpr bool single = std::is_same_v<N, float>;
        if (inColumns) return {first, count, stride, single ? utScalar_F32Columns : utScalar_F64Columns};
        return {first, count, stride, single ? utScalar_F32 : utScalar_F64};
    }
};

template <size_t Corners>
struct IndexFormat {
    using View = utIndices;
    static constexpr size_t width = Corners;
    static constexpr bool hasStride = false;
    template <class N> static constexpr bool readable = std::is_integral_v<N> && !std::is_same_v<N, bool>;
    template <class N> static constexpr bool viewable = readable<N> && (sizeof(N) == 2 || sizeof(N) == 4);

    template <class N>
    static uint32_t convert(N number) {
        throwUnless(uint64_t(number) <= UINT32_MAX, "an index is negative, or needs more than 32 bits");
        return uint32_t(number);
    }

    template <class N>
    static View view(const void* first, size_t count, size_t, bool inColumns = false) {
        constexpr bool narrow = sizeof(N) == 2;
        // Read as unsigned, a negative index of 16 bits could name a real vertex. One of 32 bits cannot.
        if constexpr (narrow && std::is_signed_v<N>) {
            for (size_t k = 0; k < count * width; k++) convert(static_cast<const N*>(first)[k]);
        }
        if (inColumns) return {first, count, narrow ? utIndexType_U16Columns : utIndexType_U32Columns};
        return {first, count, narrow ? utIndexType_U16 : utIndexType_U32};
    }
};

// Copies `count` items. `number(item, k)` gives the k-th number of an item.
template <class Format, class Number>
Copy<typename Format::View> copyItems(size_t count, Number number) {
    static_assert(Format::template readable<std::decay_t<decltype(number(0, 0))>>,
                  "coordinates are float or double, and indices are integers");
    using Stored = decltype(Format::convert(number(0, 0)));
    const auto numbers = std::make_shared<std::vector<Stored>>();
    numbers->reserve(count * Format::width);
    for (size_t item = 0; item < count; item++) {
        for (size_t k = 0; k < Format::width; k++) numbers->push_back(Format::convert(number(item, k)));
    }
    return Copy<typename Format::View>(Format::template view<Stored>(numbers->data(), count, 0), numbers);
}

// Chooses between the view that a layout allows and a copy, which a temporary container needs.
template <class Format, bool Viewable, bool Temporary, class MakeView, class MakeCopy>
auto viewOrCopy([[maybe_unused]] MakeView view, [[maybe_unused]] MakeCopy copy) {
    if constexpr (!Viewable) return copy();
    else if constexpr (Temporary) return CopyOfTemporary<typename Format::View>(copy());
    else return view();
}

template <class Format>
size_t itemsInFlatRange(size_t numbers) {
    throwUnless(numbers % Format::width == 0, "a flat range ends in the middle of an item");
    return numbers / Format::width;
}

template <class Format, bool Temporary, class N>
auto readFlat(const N* numbers, size_t size) {
    const size_t count = itemsInFlatRange<Format>(size);
    return viewOrCopy<Format, Format::template viewable<N>, Temporary>(
        [&] { return Format::template view<N>(numbers, count, 0); },
        [&] { return copyItems<Format>(count, [&](size_t item, size_t k) { return numbers[item * Format::width + k]; }); });
}

// The items of a range, or one member of each. `Stride` is the size of an element of the range.
template <class T, size_t Stride>
struct Items {
    const T* first;
    size_t count;

    const T& operator[](size_t item) const noexcept {
        return *static_cast<const T*>(static_cast<const void*>(reinterpret_cast<const char*>(first) + item * Stride));
    }
};

template <class Format, class N, size_t Stride>
inline constexpr bool canView = Format::template viewable<N> && (Format::hasStride || Stride == Format::width * sizeof(N));

// Compilers give the right offset in any class without a virtual base, and refuse the others.
#ifdef __GNUC__
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
#endif
// Whether x, y and perhaps z have one type, and follow each other with no gaps.
template <class T, size_t Width>
constexpr bool membersAreAdjacent() {
    using N = MemberX<T>;
    if constexpr (!std::is_arithmetic_v<N> || !std::is_same_v<N, MemberY<T>>) return false;
    else if constexpr (offsetof(T, y) != offsetof(T, x) + sizeof(N)) return false;
    else if constexpr (Width == 2) return true;
    else return std::is_same_v<N, MemberZ<T>> && offsetof(T, z) == offsetof(T, y) + sizeof(N);
}
#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif

// Reads structs by the names of their members.
template <class Format, bool Temporary, class T, size_t Stride>
auto readMembers(Items<T, Stride> items) {
    static_assert(has<MemberY, T> && has<MemberZ, T> == (Format::width == 3),
                  "a position or a triangle has x, y and z, and a strand has x and y");
    using N = std::decay_t<MemberX<T>>;
    const auto convert = [](auto number) {
        static_assert(Format::template readable<decltype(number)>, "coordinates are float or double, and indices are integers");
        return Format::convert(number);
    };
    const auto number = [&](size_t item, size_t k) {
        if constexpr (Format::width == 3) {
            if (k == 2) return convert(items[item].z);
        }
        return k == 0 ? convert(items[item].x) : convert(items[item].y);
    };
    return viewOrCopy<Format, canView<Format, N, Stride> && membersAreAdjacent<T, Format::width>(), Temporary>(
        [&] { return Format::template view<N>(items.count ? &items[0].x : nullptr, items.count, Stride); },
        [&] { return copyItems<Format>(items.count, number); });
}

// How many numbers a type holds within itself, one after another. It is 0 if the type does not say.
template <class T, class = void>
inline constexpr size_t fixedLength = std::extent_v<T>;
template <class N, size_t Length>
inline constexpr size_t fixedLength<std::array<N, Length>> = Length;
template <class T>
inline constexpr size_t fixedLength<T, std::enable_if_t<std::is_base_of_v<typename T::PlainObject, T>>> =
    T::SizeAtCompileTime > 0 ? size_t(T::SizeAtCompileTime) : 0;

// The indices are literals, which suit an operator[] of any integer type.
template <class T>
Subscript<T> subscript(const T& item, size_t k) {
    if constexpr (fixedLength<T> == 2) return k == 0 ? item[0] : item[1];
    else return k == 0 ? item[0] : k == 1 ? item[1] : item[2];
}

// Whether what operator[] gives is what lies at the start of each item.
template <class Format, class N, class T, size_t Stride>
bool startsWithItsNumbers(Items<T, Stride> items) {
    for (size_t item = 0; item < items.count; item++) {
        if constexpr (has<Size, T>) {
            if (size_t(items[item].size()) < Format::width) return false;
        }
        for (size_t k = 0; k < Format::width; k++) {
            const void* place = reinterpret_cast<const char*>(std::addressof(items[item])) + k * sizeof(N);
            const N& number = subscript(items[item], k);
            if constexpr (std::is_reference_v<Subscript<T>>) {
                if (&number != place) return false;
            } else {
                if (std::memcmp(&number, place, sizeof(N)) != 0) return false;
            }
        }
    }
    return true;
}

// Reads arrays, vectors and any other class with an operator[].
template <class Format, bool Temporary, class T, size_t Stride>
auto readSubscripts(Items<T, Stride> items) {
    static_assert(has<Subscript, T> && !std::is_pointer_v<T>, "an item is an array, or a struct with x, y and z");
    using N = std::decay_t<Subscript<T>>;
    using Result = ViewOrCopy<typename Format::View>;
    constexpr size_t length = fixedLength<T>;
    constexpr bool mayBeInline = sizeof(T) >= Format::width * sizeof(N) && std::is_trivially_destructible_v<T>;
    [[maybe_unused]] const auto view = [&] { return Format::template view<N>(items.first, items.count, Stride); };
    const auto copy = [&] {
        return copyItems<Format>(items.count, [&](size_t item, size_t k) -> N {
            if constexpr (length == 0 && has<Size, T>) {
                throwUnless(size_t(items[item].size()) == Format::width, "an item has too few or too many numbers");
            }
            return subscript(items[item], k);
        });
    };
    if constexpr (length > 0) {
        static_assert(length == Format::width || (Format::hasStride && length > Format::width),
                      "an item has too few or too many numbers");
        return viewOrCopy<Format, canView<Format, N, Stride>, Temporary>(view, copy);
    } else {
        static_assert(has<Size, T> || mayBeInline, "an item has too few or too many numbers");
        if constexpr (mayBeInline && canView<Format, N, Stride>) {
            if constexpr (Temporary) return CopyOfTemporary<typename Format::View>(copy());
            else return startsWithItsNumbers<Format, N>(items) ? Result(view()) : Result(copy());
        } else {
            return copy();
        }
    }
}

template <class Format, bool Temporary, class T, size_t Stride>
auto readItems(Items<T, Stride> items) {
    if constexpr (has<MemberX, T>) return readMembers<Format, Temporary>(items);
    else return readSubscripts<Format, Temporary>(items);
}

// Whether an argument of this deduced type takes its items with it when the statement ends. A container passes
// its constness on to its items, and a span does not.
template <class Argument>
constexpr bool isTemporaryContainer() {
    using Range = std::remove_cv_t<std::remove_reference_t<Argument>>;
    if constexpr (std::is_lvalue_reference_v<Argument>) return false;
    else return !std::is_same_v<Data<Range>, Data<const Range>>;
}

}  // namespace untunnel::detail
