//! Reading alone, feature extraction alone, and one live decision. `benches/compare.py` sets these beside LibEMG.

use std::hint::black_box;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use gripwork_files::formats::{ReadOptions, read_file};
use gripwork_pipeline::features::{Windows, Workspace};
use gripwork_pipeline::{Chain, Dataset, Decoder, LoadOptions, Model, Plan, Recipe};
use gripwork_signal::base::Progress;
use rayon::prelude::*;
use serde_json::json;

const STEP_MS: f64 = 25.0;
const REPEATS: usize = 5;

/// Takes a trial list of whole files, and prints seconds as JSON.
pub fn run(arguments: &[String]) {
    let list = arguments
        .first()
        .map_or("../shared/data/3dc-hand/trials.csv", String::as_str);
    let dataset = gripwork_study::trials::load(
        &[PathBuf::from(list)],
        &LoadOptions::default(),
        &Progress::default(),
    )
    .unwrap();
    dataset.signals.keep_all();
    let [htd, ls4, tdar] = ["htd", "ls4", "tdar"].map(|features| fit(&dataset, Some(features)));
    let seconds = json!({
        "read": reading_s(list),
        "htd": extraction_s(&dataset, &htd.chain().unwrap()),
        "ls4": extraction_s(&dataset, &ls4.chain().unwrap()),
        "tdar": extraction_s(&dataset, &tdar.chain().unwrap()),
        "live": decision_s(&dataset, htd),
        "live-emg": decision_s(&dataset, fit(&dataset, None)),
    });
    println!("{seconds}");
}

/// The `emg` recipe, with other features if they are given.
fn fit(dataset: &Dataset, features: Option<&str>) -> Model {
    let mut recipe = Recipe::built_in("emg").unwrap();
    recipe.window = recipe.window.with(None, Some(STEP_MS));
    recipe.features = features.map_or(recipe.features, |text| text.parse().unwrap());
    Model::fit(dataset, &recipe, &Plan::default(), &Progress::default()).unwrap()
}

fn fastest_s(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..REPEATS).map(once).fold(f64::INFINITY, f64::min)
}

/// From the text of each file to its samples, on all cores.
fn reading_s(list: &str) -> f64 {
    let text = std::fs::read_to_string(list).unwrap();
    let folder = Path::new(list).parent().unwrap();
    let first_cells = text.lines().skip(1).filter_map(|row| row.split(',').next());
    let files = Vec::from_iter(first_cells.map(|file| folder.join(file)));
    let options = ReadOptions {
        rate_hz: Some(1000.0),
        ..ReadOptions::default()
    };
    let read = |file: &PathBuf| drop(black_box(read_file(file, &options).unwrap()));
    fastest_s(|| files.par_iter().for_each(read))
}

/// From filtered signals to the features of all their windows, on all cores.
fn extraction_s(dataset: &Dataset, chain: &Chain) -> f64 {
    let filter = |trial| {
        chain
            .filter(dataset.signal(trial).unwrap().read_all().unwrap().samples)
            .unwrap()
            .rows
    };
    let signals: Vec<_> = (0..dataset.trials.len()).map(filter).collect();
    let extract = |workspace: &mut Workspace, signal: &Vec<Vec<f32>>| {
        let rows: Vec<&[f32]> = signal.iter().map(Vec::as_slice).collect();
        let spans: Vec<Range<usize>> = chain.grid.unwrap().windows(0..rows[0].len()).collect();
        let mut features = vec![0.0; spans.len() * chain.extractor.width()];
        chain.extractor.extract(
            &Windows {
                rows: &rows,
                envelopes: &[],
                spans: &spans,
            },
            workspace,
            &mut features,
        );
        features
    };
    fastest_s(|| {
        black_box(
            signals
                .par_iter()
                .map_init(Workspace::default, extract)
                .collect::<Vec<_>>(),
        );
    })
}

/// From one step's raw samples to a decision: filters, features, classifier and the drift watch.
fn decision_s(dataset: &Dataset, model: Model) -> f64 {
    let signal = dataset.signal(0).unwrap().read_all().unwrap();
    let frame = |index: usize| signal.samples.iter().map(move |channel| channel[index]);
    let frames: Vec<f32> = (0..signal.sample_count()).flat_map(frame).collect();
    let step_values = model.chain().unwrap().grid.unwrap().step * signal.channels.len();
    let steps = frames.chunks_exact(step_values);
    let mut decoder = Decoder::new(Arc::new(model), &signal.channels, signal.rate_hz).unwrap();
    // Once the first window is full, every step gives a decision.
    decoder.push(&frames);
    let all_s = fastest_s(|| {
        steps
            .clone()
            .for_each(|step| assert_eq!(black_box(decoder.push(step)).len(), 1))
    });
    all_s / steps.len() as f64
}
