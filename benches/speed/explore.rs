//! How long each view of the Explore tab takes to recompute after a slider has moved.
//!
//! Takes trial lists or sessions, and looks at the first person of each.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use gripwork_learn::ClassifierSpec;
use gripwork_pipeline::explore::{Explorer, Knobs, Spot, people};
use gripwork_pipeline::{LoadOptions, Recipe};
use gripwork_signal::base::{Progress, Result};

const MOVES: usize = 9;

pub fn run(inputs: &[String]) {
    println!("Median milliseconds of {MOVES} moves of the high-pass slider");
    for input in inputs {
        let progress = Progress::default();
        let dataset = gripwork_study::trials::load(
            &[PathBuf::from(input)],
            &LoadOptions::default(),
            &progress,
        )
        .unwrap();
        let person = people(&dataset).into_iter().next();
        let explorer = Explorer::load(Arc::new(dataset), person.as_deref(), &progress).unwrap();
        let excerpts = &explorer.excerpts;
        let default = Recipe::default_for(excerpts.dataset.modality).unwrap();
        for knobs in [
            Knobs::simple(excerpts).unwrap(),
            Knobs::of(default, excerpts.rate_hz),
        ] {
            println!(
                "{input}, {} trials, {}",
                excerpts.trials.len(),
                knobs.rest.features
            );
            time_views(&explorer, &knobs, &progress);
        }
    }
}

fn time_views(explorer: &Explorer, knobs: &Knobs, progress: &Progress) {
    let class = explorer.excerpts.trials[0].class;
    time("one window", knobs, |recipe| {
        explorer.path(recipe, Spot::default(), "", progress)
    });
    time("maps", knobs, |recipe| {
        let sample = explorer.sample(recipe, progress)?;
        Ok((sample.channel_map(0), sample.correlations()))
    });
    time("components", knobs, |recipe| {
        explorer.projection(recipe, progress)
    });
    time("envelopes", knobs, |recipe| {
        explorer.cycles(recipe, class, 0.2, progress)
    });
    time("spectra", knobs, |recipe| {
        explorer.rhythms(recipe, 0, progress)
    });
    print!("\n  scatter:");
    for classifier in ClassifierSpec::all() {
        time(classifier.name(), knobs, |recipe| {
            explorer
                .projection(recipe, progress)?
                .regions([0, 1], &classifier, progress)
        });
    }
    println!();
}

fn time<T>(view: &str, knobs: &Knobs, compute: impl Fn(&Recipe) -> Result<T>) {
    let mut knobs = knobs.clone();
    knobs.high_pass.is_on = true;
    let mut times = [(); MOVES].map(|()| {
        knobs.high_pass.hz *= 1.02;
        let started = Instant::now();
        compute(&knobs.recipe()).unwrap();
        started.elapsed()
    });
    times.sort();
    print!("  {view} {}", times[MOVES / 2].as_millis());
}
