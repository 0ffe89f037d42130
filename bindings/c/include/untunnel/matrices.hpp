// Reads Eigen's matrices and expressions, which it knows by their members alone. Include untunnel.hpp, not this file.
#pragma once

#include "layouts.hpp"

#include <optional>

namespace untunnel::detail {

template <class T> using EigenRows = decltype(T::RowsAtCompileTime);
template <class T> using EigenBlock = decltype(std::declval<const T&>().startRow());

// Eigen's values for a size that only run time knows, and for the flag of an expression whose numbers are in memory.
inline constexpr int eigenDynamic = -1;
inline constexpr unsigned eigenDirectAccess = 0x40;

// Whether the type says that each column is an item. `V.topRows<3>()` of a dynamic matrix does not say so.
template <class Matrix, int Width>
constexpr bool typeHasItemsInColumns() {
    if constexpr (int(Matrix::RowsAtCompileTime) != Width || int(Matrix::ColsAtCompileTime) == Width) {
        return false;
    } else if constexpr (has<EigenBlock, Matrix>) {
        using Whole = std::decay_t<decltype(std::declval<const Matrix&>().nestedExpression())>;
        return int(Whole::RowsAtCompileTime) != eigenDynamic;
    } else {
        return true;
    }
}

// Where the items of a matrix are.
struct Arrangement {
    enum { rows, columns, flat } kind;
    size_t count;
};

template <class Format, class Matrix>
Arrangement arrangement(const Matrix& matrix) {
    constexpr int width = int(Format::width);
    constexpr int fixedRows = Matrix::RowsAtCompileTime;
    constexpr int fixedColumns = Matrix::ColsAtCompileTime;
    static_assert(fixedRows == width || fixedColumns == width || fixedRows == 1 || fixedColumns == 1 ||
                      fixedColumns == eigenDynamic || (fixedRows == eigenDynamic && has<EigenBlock, Matrix>),
                  "a matrix has an item in each row or in each column");
    static_assert(fixedRows != width || fixedColumns != width || Matrix::IsRowMajor,
                  "a fixed square matrix could hold rows or columns: convert it to a type such as MatrixX3d or Matrix3Xd");
    const size_t rows = size_t(matrix.rows());
    const size_t columns = size_t(matrix.cols());
    if (rows == 0 || columns == 0) return {Arrangement::rows, 0};
    if (columns == Format::width && !typeHasItemsInColumns<Matrix, width>()) return {Arrangement::rows, rows};
    if (rows == Format::width) return {Arrangement::columns, columns};
    throwUnless(rows == 1 || columns == 1, "a matrix has an item in each row or in each column");
    return {Arrangement::flat, itemsInFlatRange<Format>(rows * columns)};
}

template <class Format, class Matrix>
Copy<typename Format::View> copyMatrix(const Matrix& matrix, Arrangement items) {
    const auto& values = matrix.eval();
    return copyItems<Format>(items.count, [&](size_t item, size_t k) -> typename Matrix::Scalar {
        const auto at = [&](size_t row, size_t column) { return values(std::ptrdiff_t(row), std::ptrdiff_t(column)); };
        if (items.kind == Arrangement::rows) return at(item, k);
        if (items.kind == Arrangement::columns) return at(k, item);
        return values.rows() == 1 ? at(0, item * Format::width + k) : at(item * Format::width + k, 0);
    });
}

// Views a matrix whose numbers are in memory, unless its strides are beyond what a view can describe.
template <class Format, class Matrix>
std::optional<typename Format::View> viewMatrix(const Matrix& matrix, Arrangement items) {
    using N = typename Matrix::Scalar;
    const auto width = std::ptrdiff_t(Format::width);
    const auto count = std::ptrdiff_t(items.count);
    // The steps, in numbers, to the next number of an item and to the next item.
    const bool alongRows = items.kind == Arrangement::rows || (items.kind == Arrangement::flat && matrix.rows() == 1);
    const std::ptrdiff_t toNumber = alongRows ? matrix.colStride() : matrix.rowStride();
    const std::ptrdiff_t across = alongRows ? matrix.rowStride() : matrix.colStride();
    const std::ptrdiff_t toItem = items.kind == Arrangement::flat ? width * toNumber : across;
    const auto spans = [](std::ptrdiff_t step, std::ptrdiff_t length) { return Format::hasStride ? step >= length : step == length; };

    if (count == 0 || (toNumber == 1 && (count == 1 || toItem == width))) {
        return Format::template view<N>(matrix.data(), items.count, 0);
    }
    if (toNumber == 1 && spans(toItem, width)) {
        return Format::template view<N>(matrix.data(), items.count, size_t(toItem) * sizeof(N));
    }
    if ((toItem == 1 || count == 1) && spans(toNumber, count)) {
        return Format::template view<N>(matrix.data(), items.count, size_t(toNumber) * sizeof(N), true);
    }
    return std::nullopt;
}

template <class Format, bool Rvalue, class Matrix>
auto readMatrix(const Matrix& matrix) {
    using View = typename Format::View;
    const Arrangement items = arrangement<Format>(matrix);
    if constexpr (!(Matrix::Flags & eigenDirectAccess) || !Format::template viewable<typename Matrix::Scalar>) {
        return copyMatrix<Format>(matrix, items);
    } else if constexpr (!std::is_base_of_v<typename Matrix::PlainObject, Matrix>) {
        const std::optional<View> view = viewMatrix<Format>(matrix, items);
        return view ? ViewOrCopy<View>(*view) : ViewOrCopy<View>(copyMatrix<Format>(matrix, items));
    } else if constexpr (Rvalue) {
        return CopyOfTemporary<View>(copyMatrix<Format>(matrix, items));
    } else {
        // A matrix that owns its numbers has no gaps.
        return viewMatrix<Format>(matrix, items).value();
    }
}

}  // namespace untunnel::detail
