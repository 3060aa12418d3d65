//! Recordings with bursts at known times, for the tests of labelling and of its tab.

#![allow(clippy::unwrap_used, reason = "only tests call these")]

use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

use super::{Analysis, AnalysisSettings, Span, Traces};
use crate::store::{Label, Meta, Session, SetBy};
use gripwork_signal::base::Progress;
use gripwork_signal::{Channel, ChannelInfo, Recording, Signal, Unit};

/// Of each channel, the start and end of each burst in seconds.
pub type Bursts<'a> = &'a [&'a [(f64, f64)]];

/// Noise of 5 µV on an offset, twenty times as strong in the bursts.
pub fn recording(rate_hz: f64, seconds: f64, bursts: Bursts) -> Recording {
    let mut random = rand_xoshiro::Xoshiro256Plus::seed_from_u64(1);
    let channel = |(index, bursts): (usize, &&[(f64, f64)])| {
        let sample = |at: usize| {
            let time_s = at as f64 / rate_hz;
            let is_active = bursts.iter().any(|it| (it.0..it.1).contains(&time_s));
            let amplitude = if is_active { 100.0 } else { 5.0 };
            3000.0 + amplitude * random.sample::<f32, _>(StandardNormal)
        };
        Channel::new(
            ChannelInfo::numbered(index, Unit::microvolts()),
            rate_hz,
            (0..(seconds * rate_hz) as usize).map(sample).collect(),
        )
    };
    Recording {
        channels: bursts.iter().enumerate().map(channel).collect(),
        ..Recording::default()
    }
}

pub fn traces(rate_hz: f64, seconds: f64, bursts: Bursts) -> Traces {
    Traces::new(recording(rate_hz, seconds, bursts)).unwrap()
}

/// Ten seconds at 1 kHz, of subject S01.
pub fn stored_session(dir: &Path, bursts: Bursts, labels: Vec<Label>) -> Session {
    let channels = recording(1000.0, 10.0, bursts).channels.into_iter();
    let (channels, samples) = channels.map(|it| (it.info, it.samples)).unzip();
    let signal = Signal {
        rate_hz: 1000.0,
        channels,
        samples,
        gaps: Vec::new(),
        joins: Vec::new(),
    };
    let meta = Meta {
        subject: "S01".into(),
        ..Meta::default()
    };
    Session::create(dir, meta, &signal, labels).unwrap()
}

/// The fist recording of each sitting in the Myo set.
pub fn myo_fists(folder: &Path) -> impl Iterator<Item = (Traces, Vec<Label>)> {
    let sittings = std::fs::read_dir(folder).unwrap().flatten();
    let files = sittings.map(|sitting| sitting.path().join("7.txt"));
    files
        .filter(|file| file.exists())
        .map(|file| myo_file(&file))
}

/// With a cued label for each run of the ninth column.
fn myo_file(path: &Path) -> (Traces, Vec<Label>) {
    let text = std::fs::read_to_string(path).unwrap();
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f32>> = text.lines().map(row).collect();
    let mut myo = recording(200.0, 0.0, &[&[][..]; 8]);
    for (index, channel) in myo.channels.iter_mut().enumerate() {
        channel.samples = rows.iter().map(|row| row[index]).collect();
    }
    let mut end = 0;
    let labels = rows.chunk_by(|a, b| a[8] == b[8]).map(|run| {
        end += run.len() as u64;
        let name = if run[0][8] == 0.0 { "rest" } else { "gesture" };
        label(name, end - run.len() as u64..end)
    });
    (Traces::new(myo).unwrap(), labels.collect())
}

pub fn label(name: &str, cue: Span) -> Label {
    Label::new(name, cue, SetBy::Cue)
}

pub fn analyse(traces: &Traces, labels: &[Label]) -> Analysis {
    let settings = AnalysisSettings::suited_to(traces);
    Analysis::new(traces, labels, settings, None, &Progress::default()).unwrap()
}

#[track_caller]
pub fn assert_near(found: &[u64], expected: &[u64], tolerance: u64) {
    let is_near = |(a, b): (&u64, &u64)| a.abs_diff(*b) <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "found {found:?}, expected {expected:?}"
    );
}
