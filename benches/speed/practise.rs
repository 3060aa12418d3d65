//! Draws each exercise with 16 channels at 2 kHz, and times the feedback against the muscle.
//!
//! A frame is timed from its input to its triangles, without the GPU. The delay runs from when the
//! simulated muscle is half way to a new effort until a finished frame shows it half way.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gripwork::internals::app::Tab;
use gripwork_files::exercises::ExerciseKind;
use gripwork_live::device::SourceOptions;
use gripwork_live::practice::Practice;
use gripwork_pipeline::testing::{GESTURES, HOLD_S, quick_recipe, trials_of};
use gripwork_pipeline::{Model, Plan};
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Modality, base::Progress};

use crate::window::{FRAME, Window};

const RATE_HZ: f64 = 2000.0;
const CHANNELS: usize = 16;
const TIMED_FRAMES: usize = 600;
const STEPS: usize = 20;
/// The simulated arm reacts after 150 ms, and is half way after 60 ms times ln 2.
const MUSCLE_HALF_WAY_MS: f64 = 150.0 + 41.6;

pub fn run(_: &[String]) {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::new(home.path());
    for source in ["sim:emg:envelope", "sim:emg"] {
        measure_maximum(&mut window, source);
        for (name, delays_ms) in ["contracting", "releasing"]
            .into_iter()
            .zip(delays_ms(&mut window))
        {
            report(&format!("{source}, {name}"), delays_ms);
        }
    }
    window.shell.workbench.use_model(Arc::new(model()));
    frame(&mut window);
    window.shell.tab = Tab::Practise;
    for kind in ExerciseKind::ALL {
        window.shell.panels.practise.choose(kind);
        frame(&mut window);
        window.shell.panels.practise.begin(&window.shell.workbench);
        report(
            &format!("frame, {}", kind.title()),
            (0..TIMED_FRAMES).map(|_| frame(&mut window)).collect(),
        );
        assert!(practice(&window).trainer().is_cueing());
        practice(&window).trainer().stop();
    }
}

fn practice(window: &Window) -> &Practice {
    window.shell.panels.practise.practice().unwrap()
}

/// Draws a frame after waiting for its turn, and gives its milliseconds.
fn frame(window: &mut Window) -> f64 {
    std::thread::sleep(FRAME);
    let started = Instant::now();
    window.frame(Vec::new());
    1000.0 * started.elapsed().as_secs_f64()
}

fn measure_maximum(window: &mut Window, source: &str) {
    let options = SourceOptions {
        rate_hz: Some(RATE_HZ),
        channel_count: Some(CHANNELS),
        ..SourceOptions::default()
    };
    let workbench = &mut window.shell.workbench;
    workbench
        .source
        .connect(&workbench.context, source.parse().unwrap(), options);
    window.shell.tab = Tab::Practise;
    (0..60).for_each(|_| _ = frame(window));
    practice(window).trainer().measure_maximum();
    while practice(window).trainer().is_cueing() {
        frame(window);
    }
    (0..10).for_each(|_| _ = frame(window));
}

/// The muscle's level wanders, so half way is taken from the level that each step holds.
fn delays_ms(window: &mut Window) -> [Vec<f64>; 2] {
    let source = practice(window).source.clone();
    let mut follow = |effort| {
        let asked = Instant::now();
        source.cue_effort(source.sample_at(asked), "grasp", effort);
        let mut shown = Vec::new();
        while asked.elapsed() < Duration::from_secs(1) {
            std::thread::sleep(FRAME);
            let effort = practice(window).trainer().feedback().efforts[0];
            window.frame(Vec::new());
            shown.push((
                1000.0 * asked.elapsed().as_secs_f64() - MUSCLE_HALF_WAY_MS,
                effort,
            ));
        }
        shown
    };
    let step = |_| {
        let (up, down) = (follow(0.6), follow(0.0));
        let held = &up[up.len() / 2..];
        let half = 0.5 * held.iter().map(|it| it.1).sum::<f32>() / held.len() as f32;
        let rise = up.iter().find(|it| it.1 > half).unwrap().0;
        (rise, down.iter().find(|it| it.1 < half).unwrap().0)
    };
    let (rises, falls) = (0..STEPS).map(step).unzip();
    [rises, falls]
}

fn model() -> Model {
    let options = SimulatorOptions {
        rate_hz: Some(RATE_HZ),
        channel_count: Some(CHANNELS),
        ..SimulatorOptions::default()
    };
    let signal = simulate(
        Modality::Emg,
        &options,
        &GESTURES.map(|it| (it, HOLD_S)).repeat(3),
    )
    .unwrap();
    Model::fit(
        &trials_of(signal),
        &quick_recipe(),
        &Plan::default(),
        &Progress::default(),
    )
    .unwrap()
}

fn report(name: &str, mut times_ms: Vec<f64>) {
    times_ms.sort_by(f64::total_cmp);
    let [median, high] =
        [50, 95].map(|percentile| times_ms[(times_ms.len() - 1) * percentile / 100]);
    println!("{name:<34}median {median:>6.1} ms, 95th percentile {high:>6.1} ms");
}
