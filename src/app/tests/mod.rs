//! Tests of the window as a whole. Each tab has its own beside it.

mod leaving;
mod random_input;
mod starting;
#[cfg(target_os = "linux")]
mod whole_path;
