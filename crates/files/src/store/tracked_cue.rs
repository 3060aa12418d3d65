//! The moving cue of a session as its targets, shifted by the time that the subject trailed it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Label, Session, streams};
use gripwork_signal::base::Result;
use gripwork_signal::gesture::Tracking;
use gripwork_signal::{Channel, ChannelInfo, Signal, dsp};

const RATE_HZ: f64 = 50.0;
/// A subject who sees the path coming may run a little ahead of it.
const LAGS_S: std::ops::Range<f64> = -0.3..1.5;
/// Used where the muscles do not show the lag.
const USUAL_LAG_S: f64 = 0.25;
/// Below this correlation with the cue, no channel has followed it.
const MIN_CORRELATION: f64 = 0.3;
/// Activity is the mean over this many target samples to either side.
const SMOOTHING_SAMPLES: usize = 5;

/// All that is needed to draw the cue again from the labels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrackedCue {
    pub cue: Tracking,
    /// The length of one movement.
    pub movement_s: f64,
    /// For each label, the level of each joint at the height of the movement.
    pub levels: BTreeMap<String, Vec<f32>>,
    /// How long the muscles trailed the cue. None if they did not follow it, and while recording.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lag_s: Option<f64>,
}

impl TrackedCue {
    pub fn channels(&self) -> Vec<ChannelInfo> {
        self.cue.channels()
    }

    /// What to tell the user of the lag.
    pub fn lag_report(&self) -> String {
        match self.lag_s {
            Some(lag_s) => format!(
                "The muscles followed the cue with a lag of {:.0} ms. The targets allow for it.",
                1000.0 * lag_s
            ),
            None => {
                "No channel rose and fell with the cue, so a model will learn little from this \
                recording. Check the electrodes, and record again."
                    .to_owned()
            }
        }
    }

    /// Each joint's per cent, `lag_s` after it was shown. A cue that was cut short ends there.
    fn rows(&self, session: &Session, lag_s: f64) -> Vec<Vec<f32>> {
        let length = (session.duration_s() * RATE_HZ).ceil() as usize + 1;
        let mut rows = vec![vec![0.0; length]; self.cue.joints.len()];
        let shown = |label: &Label| Some((label.cue.clone()?, self.levels.get(&label.name)?));
        for (span, levels) in session.labels.iter().filter_map(shown) {
            let [start_s, end_s] =
                [span.start, span.end].map(|sample| sample as f64 / session.meta.rate_hz + lag_s);
            for index in (start_s * RATE_HZ) as usize..length.min((end_s * RATE_HZ) as usize + 1) {
                let share =
                    (self.cue).share_at((index as f64 / RATE_HZ - start_s) / self.movement_s);
                for (row, level) in rows.iter_mut().zip(levels) {
                    row[index] = 100.0 * share * level;
                }
            }
        }
        rows
    }

    /// The shift at which the channels' activity agrees best with the size of the cued movement.
    fn estimate_lag_s(&self, session: &Session) -> Result<Option<f64>> {
        let rows = self.rows(session, 0.0);
        let size = |index: usize| rows.iter().map(|row| row[index].abs()).sum();
        let cue: Vec<f32> = (0..rows.first().map_or(0, Vec::len)).map(size).collect();
        let activities = activities(&session.read_signal()?, cue.len());
        let correlations = |shift: isize| {
            let [early, late] = [-shift, shift].map(|skip| (skip.max(0) as usize).min(cue.len()));
            let cue = &cue[early..];
            (activities.iter()).map(move |row| correlation(cue, &row[late..]).max(0.0))
        };
        let shifts = (LAGS_S.start * RATE_HZ) as isize..=(LAGS_S.end * RATE_HZ) as isize;
        let scored = shifts.map(|shift| (shift, correlations(shift).map(|r| r * r).sum::<f64>()));
        let best = scored.max_by(|a, b| a.1.total_cmp(&b.1));
        let is_clear =
            |&(shift, _): &(isize, f64)| correlations(shift).any(|r| r >= MIN_CORRELATION);
        Ok(best
            .filter(is_clear)
            .map(|(shift, _)| shift as f64 / RATE_HZ))
    }

    fn targets(&self, session: &Session, lag_s: Option<f64>) -> Vec<Channel> {
        let rows = self.rows(session, lag_s.unwrap_or(USUAL_LAG_S));
        let named = self.channels().into_iter().zip(rows);
        named
            .map(|(info, row)| Channel::new(info, RATE_HZ, row))
            .collect()
    }
}

impl Session {
    /// Estimates the lag of a recording that has just ended, and stores its targets as a stream.
    /// Where a glove or another stream was recorded, that stays the target.
    pub fn store_cued_targets(&mut self) -> Result<()> {
        let Some(mut tracked) = self.meta.tracking.take() else {
            return Ok(());
        };
        if self.meta.streams.is_empty() {
            tracked.lag_s = tracked.estimate_lag_s(self)?;
            self.meta.streams = streams::write(&self.dir, &tracked.targets(self, tracked.lag_s))?;
            self.meta.tracking = Some(tracked);
        }
        self.save()
    }

    /// The targets of a recording that was interrupted before they were stored.
    pub(super) fn unstored_targets(&self) -> Result<Vec<Channel>> {
        match &self.meta.tracking {
            Some(tracked) if self.meta.streams.is_empty() => {
                Ok(tracked.targets(self, tracked.estimate_lag_s(self)?))
            }
            _ => Ok(Vec::new()),
        }
    }
}

/// Two measures of each channel, centred on each target sample so that they add no delay: the
/// size of its changes, for raw EMG, and its level, for a sensor that sends an envelope.
fn activities(signal: &Signal, length: usize) -> Vec<Vec<f32>> {
    let smoothed = |row: &[f32]| -> Vec<f32> {
        let sample =
            |index: usize| ((index as f64 / RATE_HZ * signal.rate_hz) as usize).min(row.len());
        let around = |index: usize| {
            sample(index.saturating_sub(SMOOTHING_SAMPLES))..sample(index + SMOOTHING_SAMPLES)
        };
        (0..length)
            .map(|index| dsp::mean(&row[around(index)]) as f32)
            .collect()
    };
    let both = |row: &Vec<f32>| {
        let changes = row.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        [smoothed(&changes.collect::<Vec<_>>()), smoothed(row)]
    };
    signal.samples.iter().flat_map(both).collect()
}

/// Pearson's, over the length of the shorter. 0 if either is constant.
fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let length = a.len().min(b.len());
    let [a, b] = [a, b].map(|row| &row[..length]);
    let (mean_a, mean_b) = (dsp::mean(a), dsp::mean(b));
    let mut sums = [0.0; 3];
    for (&a, &b) in a.iter().zip(b) {
        let (a, b) = (f64::from(a) - mean_a, f64::from(b) - mean_b);
        sums = [sums[0] + a * b, sums[1] + a * a, sums[2] + b * b];
    }
    sums[0] / (sums[1] * sums[2]).sqrt().max(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Meta, SetBy};
    use gripwork_signal::Unit;
    use gripwork_signal::gesture::Joint;
    use gripwork_testing::signals::sine;

    const STARTS_S: [u64; 3] = [2, 8, 14];

    /// Three half grips of 4 s at 200 Hz. `muscle` gives a sample from the effort and a tone.
    fn session(dir: &std::path::Path, lag_s: f64, muscle: fn(f32, f32) -> f32) -> Session {
        let cue = Tracking {
            joints: vec![Joint::Grip],
            path: vec![0.0, 1.0, 0.0],
        };
        let sample = |(index, tone): (usize, f32)| {
            let share = |start| cue.share_at((index as f64 / 200.0 - lag_s - start as f64) / 4.0);
            muscle(STARTS_S.map(share).iter().sum(), tone)
        };
        let tones = sine(70.0, 200.0, 4000).into_iter();
        let signal = Signal {
            rate_hz: 200.0,
            channels: vec![ChannelInfo::new("flexor", Unit::microvolts())],
            samples: vec![tones.enumerate().map(sample).collect()],
            ..Signal::default()
        };
        let meta = Meta {
            tracking: Some(TrackedCue {
                cue,
                movement_s: 4.0,
                levels: [("half".to_owned(), vec![0.5])].into(),
                lag_s: None,
            }),
            ..Meta::default()
        };
        let label = |start| Label::new("half", start * 200..(start + 4) * 200, SetBy::Cue);
        Session::create(dir, meta, &signal, STARTS_S.map(label).into()).unwrap()
    }

    #[test]
    fn the_lag_is_found_in_raw_and_rectified_signals_and_a_crash_loses_no_target() {
        let muscles: [fn(f32, f32) -> f32; 2] = [
            |effort, tone| 900.0 + (5.0 + 80.0 * effort) * tone,
            |effort, tone| 10.0 + 80.0 * effort + tone,
        ];
        for (lag_s, muscle) in [-0.1, 0.3, 1.0]
            .into_iter()
            .flat_map(|lag| muscles.map(|it| (lag, it)))
        {
            let folder = tempfile::tempdir().unwrap();
            let mut session = session(folder.path(), lag_s, muscle);
            let unstored = session.read_recording().unwrap().channels;
            session.store_cued_targets().unwrap();

            let session = Session::open(folder.path()).unwrap();
            let found_s = session.meta.tracking.as_ref().unwrap().lag_s.unwrap();
            assert!((found_s - lag_s).abs() < 0.03, "{found_s} for {lag_s}");
            let stored = session.read_recording().unwrap().channels;
            assert_eq!(stored, unstored);
            let top = stored[1].samples[((10.0 + found_s) * RATE_HZ).round() as usize];
            assert!(stored[1].info.name == "grip" && (top - 50.0).abs() < 0.001);
        }
    }

    #[test]
    fn an_arm_that_does_not_follow_has_no_lag() {
        let muscles: [fn(f32, f32) -> f32; 2] = [|_, tone| 5.0 * tone, |_, _| 0.0];
        for muscle in muscles {
            let folder = tempfile::tempdir().unwrap();
            let mut session = session(folder.path(), 0.0, muscle);
            session.store_cued_targets().unwrap();
            assert_eq!(session.meta.tracking.unwrap().lag_s, None);
        }
    }
}
