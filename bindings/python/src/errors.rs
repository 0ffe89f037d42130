//! The library's errors as Python exceptions.

use pyo3::{exceptions::PyValueError, prelude::*};
use untunnel::{Error, record::SnapshotError};

pyo3::create_exception!(
    untunnel,
    Cancelled,
    pyo3::exceptions::PyException,
    "A query was stopped by `Scene.cancel`."
);

/// The exception for an edit or a query that failed.
pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Jobs(untunnel::jobs::Error::Cancelled) => {
            Cancelled::new_err("the query was cancelled")
        }
        Error::StaleBody { .. } => removed(),
        _ => PyValueError::new_err(without_generations(&error.to_string())),
    }
}

/// The exception for a body that is not in its scene.
pub fn removed() -> PyErr {
    PyValueError::new_err("the body was removed")
}

/// The exception for a save or a restore that failed.
pub fn of_snapshot(error: SnapshotError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The library writes a body as its index and its generation, such as "7v1". Python knows it as 7.
fn without_generations(message: &str) -> String {
    let shorten = |word: &str| match word.split_once('v') {
        Some((index, rest)) if index.parse::<u32>().is_ok() => {
            [index, rest.trim_start_matches(|c: char| c.is_ascii_digit())].concat()
        }
        _ => word.to_owned(),
    };
    message.split(' ').map(shorten).collect::<Vec<_>>().join(" ")
}
