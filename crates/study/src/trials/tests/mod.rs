//! The pipeline on real recordings, which only this crate can load.

mod accuracy;
mod coaching;
mod exploring;
mod stroke;
