//! The native half of the Python package. The Python half checks and converts the arguments.

mod arrays;
mod columns;
mod deferred;
mod errors;
mod filter;
mod options;
mod scene;
mod signals;
mod threads;

use pyo3::prelude::*;

#[pymodule]
fn _untunnel(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("Cancelled", module.py().get_type::<errors::Cancelled>())?;
    module.add_class::<scene::Canceller>()?;
    module.add_class::<scene::Checkpoint>()?;
    module.add_class::<scene::Scene>()
}
