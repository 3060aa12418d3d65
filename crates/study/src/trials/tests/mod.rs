//! The pipeline on real recordings, which only this crate can load.

mod accuracy;
mod exploring;
mod stroke;
