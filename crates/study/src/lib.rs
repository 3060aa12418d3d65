//! Trials from files, and exports and reports for other programs and for people.

pub mod figure;
pub mod model;
pub mod model_report;
mod page;
pub mod recording;
pub mod subject_report;
pub mod tables;
pub mod thesis;
pub mod trends;
pub mod trials;
