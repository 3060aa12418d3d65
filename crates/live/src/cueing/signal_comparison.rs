//! Whether the electrodes pick up today what they did at the last visit.

use std::sync::Arc;
use std::time::Duration;

use super::{CuedGesture, Protocol, Recorder, RecordingPlan, Snapshot};
use crate::device::Acquisition;
use gripwork_files::store::{Label, Session};
use gripwork_signal::base::{Error, Progress, Result, wording};
use gripwork_signal::gesture::{self, is_rest};
use gripwork_signal::{Modality, dsp};

const MAX_GESTURES: usize = 2;
/// Levels differ this much from day to day with electrodes that are well placed.
const USUAL_FACTOR: f64 = 2.0;
/// Two patterns with a lower cosine than this are not the same one.
const LEAST_LIKENESS: f64 = 0.9;
/// A gesture that is no more than this over rest has no pattern to compare.
const LEAST_RISE: f64 = 1.5;
const NO_EFFORT: &str = "No muscle rose over rest, so nothing can be compared. See that the \
    subject follows the cues and that the electrodes touch the skin, and check again.";

#[derive(Clone, Debug, PartialEq)]
pub struct SignalComparison {
    /// Each says what differs and what to check. Empty if nothing does.
    pub differences: Vec<String>,
}

/// For rest and then for each gesture, the level of each channel.
type Levels = Vec<Vec<f64>>;

impl SignalComparison {
    /// Whether a session has the rest and the efforts that a comparison needs.
    pub fn can_use(session: &Session) -> bool {
        let has = |rest: bool| session.trials().any(|trial| is_rest(&trial.name) == rest);
        session.meta.modality != Some(Modality::Eeg) && has(true) && has(false)
    }

    /// Cues rest and two gestures of `last` twice, which takes half a minute. Nothing is kept.
    pub fn run(
        last: &Session,
        source: Arc<Acquisition>,
        show: impl Fn(Snapshot),
        progress: &Progress,
    ) -> Result<Self> {
        let channels = source.info().channels;
        let now_count = channels.iter().filter(|it| !it.is_auxiliary()).count();
        let last_count = last.meta.signal_channels().len();
        if now_count != last_count {
            return Err(Error::input(format!(
                "The last visit had {}, and this source has {now_count}, so they cannot be compared. Change the channels in Live, or record anew.",
                wording::count(last_count, "channel")
            )));
        }
        let names = names_in(last);
        let scratch = tempfile::tempdir()
            .map_err(|cause| Error::io("write in", &std::env::temp_dir(), &cause))?;
        let plan = RecordingPlan {
            dir: scratch.path().to_owned(),
            protocol: Some(Protocol {
                name: "signal check".to_owned(),
                gestures: names.iter().map(|name| CuedGesture::named(name)).collect(),
                settle_s: 2.0,
                hold_s: 3.0,
                break_s: 2.0,
                // One effort scatters too much to judge by.
                repetitions: 2,
                runs_per_order: 1,
                ..Protocol::default()
            }),
            ..RecordingPlan::default()
        };
        let recorder = Recorder::start(source.clone(), plan)?;
        while !recorder.has_ended() {
            progress.check()?;
            if let Some(alarm) = source.status().alarm() {
                return Err(Error::device(alarm));
            }
            show(recorder.remote.snapshot());
            std::thread::sleep(Duration::from_millis(10));
        }
        let today = recorder.wait()?;
        let channels = today.meta.signal_channels().into_iter();
        let channels: Vec<&str> = channels
            .map(|at| today.meta.channels[at].name.as_str())
            .collect();
        Ok(Self::of(
            &levels(last, &names)?,
            &levels(&today, &names)?,
            &channels,
        ))
    }

    fn of(last: &Levels, today: &Levels, channels: &[&str]) -> Self {
        let strongest =
            |levels: &Levels, at: usize| levels[1..].iter().map(|it| it[at]).fold(0.0, f64::max);
        let was_active = |at: usize| strongest(last, at) > USUAL_FACTOR * last[0][at];
        let rises = |at: usize| strongest(today, at) > LEAST_RISE * today[0][at];
        if (0..channels.len()).any(was_active) && !(0..channels.len()).any(rises) {
            let differences = vec![NO_EFFORT.to_owned()];
            return Self { differences };
        }
        let ratio = |at: usize| strongest(today, at) / strongest(last, at);
        let checks: [(&dyn Fn(usize) -> bool, _, _); 3] = [
            (
                &|at| today[0][at] > USUAL_FACTOR * last[0][at],
                "More than twice as active at rest",
                "Check the contact with the skin, and that the arm is supported.",
            ),
            (
                &|at| was_active(at) && ratio(at) < 1.0 / USUAL_FACTOR,
                "Less than half as strong",
                "Check the place against your notes.",
            ),
            (
                &|at| was_active(at) && ratio(at) > USUAL_FACTOR,
                "More than twice as strong",
                "Check the place and the gain.",
            ),
        ];
        let mut differences = Vec::new();
        for (applies, what, remedy) in checks {
            let names: Vec<&str> = (0..channels.len())
                .filter(|&at| applies(at))
                .map(|at| channels[at])
                .collect();
            if names.len() == channels.len() {
                differences.push(format!("{what}: every channel. {remedy}"));
            } else if !names.is_empty() {
                differences.push(format!("{what}: {}. {remedy}", wording::list(names)));
            }
        }
        if (last[1..].iter().zip(&today[1..]))
            .any(|(last, today)| cosine(last, today) < LEAST_LIKENESS)
        {
            differences.push("The gestures show on other channels than last time. The band may be turned, or two leads swapped.".to_owned());
        }
        Self { differences }
    }
}

/// Rest, then gestures that the session has: grasping and opening if it has those.
fn names_in(session: &Session) -> Vec<String> {
    let mut names: Vec<&str> = session.trials().map(|trial| trial.name.as_str()).collect();
    let is_basic =
        |name: &str| gesture::find(name).is_some_and(|it| ["grasp", "open"].contains(&it.name));
    names.retain(|name| !is_rest(name));
    names.sort_by_key(|name| (!is_basic(name), *name));
    names.dedup();
    let efforts = names.into_iter().take(MAX_GESTURES);
    ["rest"]
        .into_iter()
        .chain(efforts)
        .map(str::to_owned)
        .collect()
}

/// The median over the trials of each name, in volts where the unit is one of voltage.
fn levels(session: &Session, names: &[String]) -> Result<Levels> {
    let mut signal = session.read_signal()?;
    let is_envelope = signal.is_envelope();
    if !is_envelope {
        dsp::muscle_band(signal.rate_hz)?.apply_causal(&mut signal.samples);
    }
    let level = |samples: &[f32], trial: &Label| {
        // In the first third the subject is still reacting.
        let held =
            &samples[(trial.start_sample + trial.samples / 3) as usize..trial.range().end as usize];
        match is_envelope {
            true => held.iter().map(|&it| f64::from(it)).sum::<f64>() / held.len() as f64,
            false => dsp::standard_deviation(held),
        }
    };
    let of_name = |name: &String| {
        let is_its =
            |trial: &&Label| trial.name == *name || (is_rest(name) && is_rest(&trial.name));
        let of_channel = signal
            .samples
            .iter()
            .zip(&signal.channels)
            .map(|(samples, channel)| {
                let mut each: Vec<f64> = session
                    .trials()
                    .filter(is_its)
                    .map(|it| level(samples, it))
                    .collect();
                each.sort_by(f64::total_cmp);
                each.get(each.len() / 2).unwrap_or(&0.0) * channel.unit.in_volts().unwrap_or(1.0)
            });
        of_channel.collect()
    };
    Ok(names.iter().map(of_name).collect())
}

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::SourceOptions;
    use gripwork_signal::base::ErrorKind;

    fn arm(spec: &str, seed: u64, band_turn: usize, channels: usize) -> Arc<Acquisition> {
        let options = SourceOptions {
            fast: true,
            rate_hz: Some(500.0),
            channel_count: Some(channels),
            seed,
            band_turn,
            ..SourceOptions::default()
        };
        Arc::new(Acquisition::start(&spec.parse().unwrap(), &options).unwrap())
    }

    #[test]
    fn an_arm_that_rests_throughout_is_not_taken_for_a_turned_band() {
        let last = vec![vec![1.0, 1.0], vec![9.0, 1.0]];
        let today = vec![vec![1.0, 1.0], vec![1.0, 1.2]];
        let comparison = SignalComparison::of(&last, &today, &["ch1", "ch2"]);
        assert_eq!(comparison.differences, [NO_EFFORT]);
    }

    #[test]
    fn another_day_passes_and_a_turned_band_or_a_weak_arm_does_not() {
        let folder = tempfile::tempdir().unwrap();
        let plan = RecordingPlan {
            dir: folder.path().join("last"),
            protocol: Protocol::find("quick".as_ref(), Modality::Emg).ok(),
            ..RecordingPlan::default()
        };
        let last = Recorder::start(arm("sim:emg", 1, 0, 8), plan)
            .unwrap()
            .wait()
            .unwrap();
        assert!(SignalComparison::can_use(&last));
        let compare = |source| SignalComparison::run(&last, source, drop, &Progress::default());
        let says = |source, words: &str| {
            compare(source)
                .unwrap()
                .differences
                .concat()
                .contains(words)
        };

        for seed in 2..6 {
            let same = compare(arm("sim:emg", seed, 0, 8)).unwrap();
            assert!(same.differences.is_empty(), "{seed}: {same:?}");
        }
        assert!(says(arm("sim:emg", 2, 2, 8), "band may be turned"));
        assert!(says(arm("sim:emg:weak", 2, 0, 8), "Less than half"));
        assert_eq!(
            compare(arm("sim:emg", 2, 0, 4)).unwrap_err().kind(),
            ErrorKind::Input
        );
    }
}
