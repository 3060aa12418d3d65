//! Small files that the tests build, read whole, cut and corrupted.

mod binary_samples;
mod damage;
mod formats;
mod fuzz;
mod instruments;
mod lists;
mod made_files;
mod tables;
mod text_samples;

use std::path::PathBuf;

use super::{ReadOptions, read_file};
use gripwork_signal::Recording;
use gripwork_signal::base::Result;

/// Every sample file holds this in its first channel, so many times over.
const WAVE: [i16; 4] = [10, -20, 30, -40];
const ROWS: usize = 24;

fn wave() -> impl Iterator<Item = i16> + Clone {
    WAVE.into_iter().cycle().take(ROWS)
}

fn written(bytes: impl AsRef<[u8]>) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample");
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

fn read(bytes: impl AsRef<[u8]>, rate_hz: Option<f64>) -> Result<Recording> {
    let (_folder, path) = written(bytes);
    read_file(
        &path,
        &ReadOptions {
            rate_hz,
            ..ReadOptions::default()
        },
    )
}

/// A valid file of one format, and what reading it must give.
struct Sample {
    name: &'static str,
    bytes: Vec<u8>,
    /// Absent if the file does not state it.
    rate_hz: Option<f64>,
    unit: &'static str,
    /// The first channel is the wave times `scale.0` plus `scale.1`.
    scale: (f32, f32),
    /// The label and the onset of its first event.
    event: Option<(&'static str, f64)>,
}

impl Sample {
    fn new(
        name: &'static str,
        bytes: impl Into<Vec<u8>>,
        rate_hz: Option<f64>,
        unit: &'static str,
    ) -> Self {
        Self {
            name,
            bytes: bytes.into(),
            rate_hz,
            unit,
            scale: (1.0, 0.0),
            event: None,
        }
    }

    fn with_event(self, label: &'static str, onset_s: f64) -> Self {
        Self {
            event: Some((label, onset_s)),
            ..self
        }
    }

    fn scaled(self, factor: f32, offset: f32) -> Self {
        Self {
            scale: (factor, offset),
            ..self
        }
    }

    fn all() -> impl Iterator<Item = Self> {
        text_samples::all().into_iter().chain(binary_samples::all())
    }
}
