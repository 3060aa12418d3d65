//! The engine for Python, as `gripwork._core`. Only the `gripwork` package around it is a promise.
//!
//! Settings and results cross as JSON, and arrays as the bytes of their 32-bit floats.

mod data;
mod estimators;
mod model;
mod running;
mod study;

use pyo3::prelude::*;

#[pymodule(name = "_core")]
fn extension(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(data::read, module)?)?;
    module.add_function(wrap_pyfunction!(study::cross_validate, module)?)?;
    module.add_function(wrap_pyfunction!(study::train, module)?)?;
    module.add_function(wrap_pyfunction!(estimators::fit_features, module)?)?;
    module.add_function(wrap_pyfunction!(estimators::extract_features, module)?)?;
    module.add_class::<data::Dataset>()?;
    module.add_class::<study::Comparison>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<model::Decoder>()?;
    module.add_class::<estimators::Learned>()
}
