//! Tests of the window as a whole. Each tab has its own beside it.

mod changed_files;
mod leaving;
mod pictures;
mod random_input;
mod starting;
#[cfg(target_os = "linux")]
mod stopping;
mod travel_limits;
#[cfg(target_os = "linux")]
mod whole_path;
