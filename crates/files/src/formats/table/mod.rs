//! Delimited text: the parts that all text formats share, and the reader for a table of no known make.

mod batch;
mod body;
mod columns;
mod dialect;
pub mod number;
mod plain;
mod survey;
mod timing;

pub use body::{Body, Column, ColumnUse, Layout};
pub use dialect::{Dialect, Separator};
pub use plain::{read, read_surveyed};
pub use survey::{Content, Survey};
pub use timing::{TimeUnit, Timing};
