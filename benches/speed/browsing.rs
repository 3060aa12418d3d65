//! Opens an hour of 16 channels at 2 kHz in the Sessions tab, then pans, zooms and moves sliders.
//!
//! Takes the seconds to store. A frame is timed from its input to its triangles, without the GPU.

use std::path::Path;
use std::time::Instant;

use gripwork_files::labelling::{Analysis, AnalysisSettings, Detector, Document};
use gripwork_files::store::{FolderDisk, Label, Meta, SetBy, start_session};
use gripwork_signal::base::Progress;
use gripwork_signal::dsp::{RestDetector, Smoother};
use gripwork_signal::{ChannelInfo, Unit};
use rand::{Rng, SeedableRng};

use crate::recording::memory;

const CHANNELS: usize = 16;
const RATE_HZ: u64 = 2000;
/// The length of each gesture, and of the rest after it.
const HOLD_S: u64 = 3;

pub fn run(arguments: &[String]) {
    let seconds = arguments.first().map_or(3600, |word| word.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().join("long");
    store_session(&dir, seconds);
    #[cfg(feature = "window")]
    browse(folder.path(), &dir);
    move_sliders(&dir);
    println!("peak memory {}", memory("VmHWM:"));
}

/// Noise on an offset, in which a third of the channels is active during each gesture.
fn store_session(dir: &Path, seconds: u64) {
    let channel = |index| ChannelInfo::numbered(index, Unit::microvolts());
    let meta = Meta {
        rate_hz: RATE_HZ as f64,
        channels: (0..CHANNELS).map(channel).collect(),
        ..Meta::default()
    };
    let disk = std::sync::Arc::new(FolderDisk::claim(dir).unwrap());
    let (mut writer, _) = start_session(disk, meta, None).unwrap();
    let mut random = rand_xoshiro::Xoshiro256Plus::seed_from_u64(1);
    let mut labels = Vec::new();
    let hold_samples = HOLD_S * RATE_HZ;
    for hold in 0..seconds / HOLD_S {
        let gesture = (hold % 2 == 1).then_some(hold as usize / 2 % 3);
        let value = |index: usize| {
            let is_active = gesture == Some(index % CHANNELS % 3);
            9000.0 + random.gen_range(-1.0..1.0) * if is_active { 300.0 } else { 10.0 }
        };
        let frames: Vec<f32> = (0..hold_samples as usize * CHANNELS).map(value).collect();
        writer.push(&frames, false);
        writer.flush(Instant::now()).unwrap();
        let name = gesture.map_or("rest", |gesture| ["grasp", "open", "pinch"][gesture]);
        let cue = hold * hold_samples..(hold + 1) * hold_samples;
        labels.push(Label::new(name, cue, SetBy::Cue));
    }
    assert!(writer.finish(&labels, Instant::now()).unwrap());
}

/// The work behind each control, which the window does on another thread.
fn move_sliders(dir: &Path) {
    let progress = Progress::default();
    let started = Instant::now();
    let document = Document::open(dir, None, &progress).unwrap();
    println!("{:<28}{:>7.0} ms", "read and index", milliseconds(started));
    type Change = fn(&mut AnalysisSettings);
    let changes: [(&str, Change); 5] = [
        ("first envelopes", |_| ()),
        ("smoothing slider", |settings| {
            settings.smoother = Smoother::LowPass { cutoff_hz: 3.0 }
        }),
        ("threshold slider", |settings| {
            settings.detector = Detector::ShareOfPeak {
                share: 0.3,
                is_by_trial: true,
            }
        }),
        ("envelope method", |settings| {
            settings.smoother = Smoother::MovingRms { length_ms: 100.0 }
        }),
        ("detector", |settings| {
            settings.detector = Detector::AboveRest(RestDetector::default())
        }),
    ];
    let mut settings = AnalysisSettings::suited_to(&document.traces);
    let mut analysis = None;
    for (name, change) in changes {
        change(&mut settings);
        let started = Instant::now();
        let (traces, labels) = (&document.traces, document.labels());
        analysis = Some(
            Analysis::new(
                traces,
                labels,
                settings.clone(),
                analysis.as_ref(),
                &progress,
            )
            .unwrap(),
        );
        println!("{name:<28}{:>7.0} ms", milliseconds(started));
    }
}

fn milliseconds(since: Instant) -> f64 {
    1000.0 * since.elapsed().as_secs_f64()
}

#[cfg(feature = "window")]
fn browse(home: &Path, dir: &Path) {
    use eframe::egui::{
        Event, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, pos2, vec2,
    };

    use crate::window::{FRAME, Window};

    let mut window = Window::new(home);
    window.frame(vec![Event::PointerMoved(pos2(800.0, 300.0))]);
    let started = Instant::now();
    window.shell.open(dir.to_owned());
    // A lane's scale is the last thing that is painted in it.
    for (name, scale) in [("first draw", "±"), ("first draw with envelopes", "0–")] {
        while !window
            .frame(Vec::new())
            .iter()
            .any(|text| text.starts_with(scale))
        {
            assert!(started.elapsed().as_secs() < 100, "there was no {name}");
            std::thread::sleep(FRAME);
        }
        println!("{name:<28}{:>7.0} ms", milliseconds(started));
    }

    // From the whole hour down to a few samples and back, panning at each scale.
    let (mut frames_ms, mut pictures) = (Vec::new(), std::collections::HashSet::new());
    for step in 0..600 {
        let zoom = if step < 300 { 70.0 } else { -70.0 };
        let wheel = Event::MouseWheel {
            unit: MouseWheelUnit::Point,
            delta: if step % 10 == 0 {
                vec2(0.0, zoom)
            } else {
                vec2(-7.0, 0.0)
            },
            phase: TouchPhase::Move,
            source: MouseWheelSource::Unknown,
            modifiers: Modifiers::NONE,
        };
        let started = Instant::now();
        let texts = window.frame(vec![wheel]);
        frames_ms.push(milliseconds(started));
        pictures.insert(texts);
        std::thread::sleep(FRAME.saturating_sub(started.elapsed()));
    }
    assert!(pictures.len() > 100, "the view did not move");
    frames_ms.sort_by(f64::total_cmp);
    for (name, rank) in [("median", 300), ("99th percentile", 594), ("slowest", 599)] {
        println!(
            "{:<28}{:>7.1} ms",
            format!("frame, {name}"),
            frames_ms[rank]
        );
    }
}
