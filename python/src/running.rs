//! Running the engine without the interpreter, and carrying values across.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use parking_lot::Mutex;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

use gripwork_signal::base::{Error, ErrorKind, Progress, Result};

const SIGNAL_CHECK: Duration = Duration::from_millis(100);

/// JSON, and the values of the array that it describes.
pub type Packed = (String, Vec<u8>);

/// Does `work` while other Python threads run. Ctrl-C cancels it, and a panic becomes an exception.
pub fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Progress) -> Result<T> + Send,
) -> PyResult<T> {
    let (pool, progress) = (pool()?, Progress::default());
    py.detach(|| {
        std::thread::scope(|scope| {
            let (working, finished) = channel::<()>();
            let worker = scope.spawn(|| {
                let _working = working;
                pool.install(|| work(&progress))
            });
            let mut signals = Ok(());
            while signals.is_ok()
                && finished.recv_timeout(SIGNAL_CHECK) == Err(RecvTimeoutError::Timeout)
            {
                signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
            }
            if signals.is_err() {
                progress.cancel();
            }
            let outcome = worker.join();
            signals?;
            let panicked = |_| {
                PyRuntimeError::new_err(
                    "gripwork failed inside. Please report this, with the lines above.",
                )
            };
            outcome.map_err(panicked)?.map_err(exception)
        })
    })
}

/// A pool for each process: one that was inherited through `fork` has no threads, and would hang.
fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let (mut known, process) = (POOL.lock(), std::process::id());
    if let Some((_, pool)) = known.as_ref().filter(|(owner, _)| *owner == process) {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().build();
    let pool = Arc::new(pool.map_err(|cause| PyOSError::new_err(cause.to_string()))?);
    std::mem::forget(known.replace((process, pool.clone())));
    Ok(pool)
}

pub fn exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Io => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    // By way of a value, so that the message names no column of a text that the user never saw.
    let parsed = serde_json::from_str(text).and_then(serde_json::from_value);
    parsed.map_err(|cause| Error::usage(format!("A setting is wrong: {cause}.")))
}

pub fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|cause| Error::input(cause.to_string()))
}

/// The floats of an array with rows of `width` values.
pub fn floats(bytes: &[u8], width: usize) -> Result<Vec<f32>> {
    let (values, rest) = bytes.as_chunks();
    if width == 0 || !rest.is_empty() || !values.len().is_multiple_of(width) {
        return Err(Error::usage(format!(
            "The array does not have rows of {width} values."
        )));
    }
    Ok(values.iter().copied().map(f32::from_ne_bytes).collect())
}

pub fn bytes<'a>(values: impl IntoIterator<Item = &'a f32>) -> Vec<u8> {
    values
        .into_iter()
        .flat_map(|value| value.to_ne_bytes())
        .collect()
}
