//! Draws the Live tab with 16 channels at 2 kHz, once its scope is full.
//!
//! A frame is timed from its input to its triangles, without the GPU.

use std::time::Instant;

use gripwork::internals::app::Tab;
use gripwork_live::device::{SourceOptions, SourceSpec};

use crate::window::{FRAME, Window};

const FILLING_FRAMES: usize = 400;
const TIMED_FRAMES: usize = 600;

pub fn run(_: &[String]) {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::new(home.path());
    window.shell.tab = Tab::Live;
    let workbench = &mut window.shell.workbench;
    let options = SourceOptions {
        rate_hz: Some(2000.0),
        channel_count: Some(16),
        ..SourceOptions::default()
    };
    workbench
        .source
        .connect(&workbench.context, SourceSpec::SIMULATED_ARM, options);

    let mut frames_ms = Vec::new();
    for frame in 0..FILLING_FRAMES + TIMED_FRAMES {
        let started = Instant::now();
        let texts = window.frame(Vec::new());
        if frame >= FILLING_FRAMES {
            frames_ms.push(1000.0 * started.elapsed().as_secs_f64());
            assert_eq!(
                texts.iter().filter(|text| text.starts_with('±')).count(),
                16
            );
        }
        std::thread::sleep(FRAME.saturating_sub(started.elapsed()));
    }
    frames_ms.sort_by(f64::total_cmp);
    for (name, percentile) in [("median", 50), ("99th percentile", 99), ("slowest", 100)] {
        println!(
            "{:<28}{:>7.1} ms",
            format!("frame, {name}"),
            frames_ms[(TIMED_FRAMES - 1) * percentile / 100]
        );
    }
}
