//! Between numpy arrays and rows of a fixed width.

use numpy::{Element, IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;

/// An argument that the Python half has made contiguous and of the right width.
pub type Matrix<'py, T> = PyReadonlyArray2<'py, T>;

/// A result that owns its memory.
pub type NewMatrix<'py, T> = PyResult<Bound<'py, PyArray2<T>>>;

/// Borrows the rows of an argument.
pub fn rows<'a, T: Element, const N: usize>(array: &'a Matrix<T>) -> PyResult<&'a [[T; N]]> {
    Ok(array.as_slice()?.as_chunks().0)
}

/// Hands rows over to numpy without copying them.
pub fn matrix<T: Element, const N: usize>(py: Python<'_>, rows: Vec<[T; N]>) -> NewMatrix<'_, T> {
    let shape = [rows.len(), N];
    rows.into_flattened().into_pyarray(py).reshape(shape)
}
