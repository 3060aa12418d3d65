//! Records an hour of 16 channels at 2 kHz, unpaced, then reads it back. Takes the seconds to record.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gripwork_files::store::Session;
use gripwork_live::cueing::{Protocol, Recorder, RecordingPlan};
use gripwork_live::device::{Acquisition, SourceOptions, SourceSpec};

const CHANNELS: usize = 16;
const RATE_HZ: f64 = 2000.0;

pub fn run(arguments: &[String]) {
    let seconds = arguments
        .first()
        .map_or(3600.0, |word| word.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let session = record(RecordingPlan {
        dir: folder.path().join("session"),
        protocol: Some(Protocol {
            repetitions: Protocol::MAX_REPETITIONS,
            ..Protocol::find("hand-gestures".as_ref(), gripwork_signal::Modality::Emg).unwrap()
        }),
        seconds: Some(seconds),
        ..RecordingPlan::default()
    });
    assert_eq!(session.sample_count, (seconds * RATE_HZ) as u64);
    assert_eq!(session.meta.gaps, []);
    println!(
        "{} samples a channel, none lost, {} labels",
        session.sample_count,
        session.labels.len()
    );

    let started = Instant::now();
    let channels = session.read_recording().unwrap().channels;
    println!(
        "read {} MB in {:.2} s; peak memory {}",
        channels[0].samples.len() * CHANNELS * size_of::<f32>() / 1_000_000,
        started.elapsed().as_secs_f64(),
        memory("VmHWM:")
    );
}

fn record(plan: RecordingPlan) -> Session {
    let options = SourceOptions {
        channel_count: Some(CHANNELS),
        rate_hz: Some(RATE_HZ),
        fast: true,
        ..SourceOptions::default()
    };
    let source = Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap();
    let tenth_s = plan.seconds.unwrap() / 10.0;
    let started = Instant::now();
    let recorder = Recorder::start(Arc::new(source), plan).unwrap();
    let mut next_report_s = tenth_s;
    while !recorder.has_ended() {
        if recorder.remote.snapshot().elapsed_s >= next_report_s {
            println!("at {next_report_s:>5} s: memory {}", memory("VmRSS:"));
            next_report_s += tenth_s;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    println!(
        "recorded in {:.1} s; peak memory {}",
        started.elapsed().as_secs_f64(),
        memory("VmHWM:")
    );
    recorder.wait().unwrap()
}

/// A figure that Linux keeps about this process.
pub fn memory(key: &str) -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix(key));
    let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
    kibibytes.map_or("unknown".into(), |size| {
        format!("{:.0} MB", size * 1024.0 / 1e6)
    })
}
