//! Moving trials from their cues to where the muscles answered. The labels on disk stay as they are.

use std::collections::{BTreeMap, BTreeSet};

use gripwork_files::labelling::{Analysis, AnalysisSettings, Traces, move_to_onsets};
use gripwork_files::store::{Label, SetBy};
use gripwork_pipeline::{Align, Dataset, Trial};
use gripwork_signal::Modality;
use gripwork_signal::base::{Progress, Result};

/// `by_source` lists the trials of each file, and `movable` those whose borders are only cues.
pub fn align(
    dataset: &mut Dataset,
    by_source: &BTreeMap<usize, Vec<usize>>,
    movable: &BTreeSet<usize>,
    progress: &Progress,
) -> Result<()> {
    if movable.is_empty() || dataset.modality == Some(Modality::Eeg) {
        if dataset.options.align == Align::Onset {
            dataset.warnings.push("No trial was moved to an onset. That takes muscle signals, with borders that nobody has placed by hand.".into());
        }
        return Ok(());
    }
    progress.begin("Finding onsets", by_source.len());
    for trials in by_source.values() {
        progress.step(
            |step| match trials.iter().any(|trial| movable.contains(trial)) {
                true => align_in_file(dataset, trials, movable, step),
                false => Ok(()),
            },
        )?;
    }
    dataset.is_at_onsets = true;
    Ok(())
}

fn align_in_file(
    dataset: &mut Dataset,
    trials: &[usize],
    movable: &BTreeSet<usize>,
    progress: &Progress,
) -> Result<()> {
    let signal = dataset.signal(trials[0])?;
    let label = |index: &usize| {
        let trial = &dataset.trials[*index];
        let span = trial.span(&signal);
        let set_by = if movable.contains(index) {
            SetBy::Cue
        } else {
            SetBy::Person
        };
        Label::new(&trial.label, span.start as u64..span.end as u64, set_by)
    };
    let mut labels: Vec<Label> = trials.iter().map(label).collect();
    let traces = Traces::of_signal(signal.clone())?;
    let settings = AnalysisSettings::suited_to(&traces);
    let analysis = Analysis::new(&traces, &labels, settings, None, progress)?;
    move_to_onsets(&traces, &analysis.amplitude, &mut labels);
    for (&index, label) in trials.iter().zip(&labels) {
        if label.set_by == SetBy::Detector {
            let Trial { start_s, end_s, .. } = Trial::over(label.range(), signal.rate_hz);
            let trial = &mut dataset.trials[index];
            (trial.start_s, trial.end_s) = (start_s, end_s);
        }
    }
    Ok(())
}
