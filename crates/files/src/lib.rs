//! Other programs' formats, the session folder, import and labelling.

pub mod control_tests;
pub mod exercises;
pub mod formats;
pub mod import;
pub mod labelling;
pub mod store;
pub mod target_tests;
