//! Sessions: stored, recorded, imported and labelled.

pub mod cueing;
pub mod import;
pub mod labelling;
pub mod store;
