//! `info`, `import`, and `export` of sessions.

mod corpus;
mod round_trips;
mod unsuitable_data;
