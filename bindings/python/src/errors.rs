//! The library's errors as Python exceptions.

use pyo3::{exceptions::PyValueError, prelude::*};
use untunnel::Error;

pyo3::create_exception!(
    untunnel,
    Cancelled,
    pyo3::exceptions::PyException,
    "A query was stopped by `Scene.cancel`."
);

/// The exception for a query that failed.
pub fn of_query(error: Error) -> PyErr {
    if error == Error::Jobs(untunnel::jobs::Error::Cancelled) {
        return Cancelled::new_err("the query was cancelled");
    }
    // The library writes an entity as "7v1": its id, then its generation, which here is always 1.
    PyValueError::new_err(error.to_string().replace("v1", ""))
}

/// The exception for a body that the world could not find.
pub fn removed<E>(_: E) -> PyErr {
    PyValueError::new_err("the body was removed")
}
