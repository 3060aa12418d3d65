//! One session's measures, averaged over the kept trials of each gesture.

use std::collections::BTreeMap;

use gripwork_files::labelling::{TrialMeasures, measure_session};
use gripwork_files::store::Session;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::gesture::is_rest;
use gripwork_signal::{ChannelInfo, Modality};

pub struct Visit {
    pub session: Session,
    pub channels: Vec<ChannelInfo>,
    /// Empty for EEG, which shows no muscle.
    pub gestures: BTreeMap<String, Trials>,
}

#[derive(Default)]
pub struct Trials(Vec<TrialMeasures>);

impl Visit {
    pub fn measure(session: Session, progress: &Progress) -> Result<Self> {
        let mut gestures = BTreeMap::<String, Trials>::new();
        if session.meta.modality != Some(Modality::Eeg) && session.trials().next().is_some() {
            let measured = session
                .labels
                .iter()
                .zip(measure_session(&session, progress)?);
            for (label, measures) in measured.filter(|(label, _)| label.is_trial()) {
                gestures
                    .entry(label.name.clone())
                    .or_default()
                    .0
                    .push(measures);
            }
        }
        let channels = session
            .meta
            .channels
            .iter()
            .filter(|channel| !channel.is_auxiliary());
        Ok(Self {
            channels: channels.cloned().collect(),
            gestures,
            session,
        })
    }

    /// Every gesture but rest.
    pub fn movements(&self) -> impl Iterator<Item = (&String, &Trials)> {
        self.gestures.iter().filter(|(name, _)| !is_rest(name))
    }

    pub fn has_maximum_contraction(&self) -> bool {
        self.session.maximum_contractions().next().is_some()
    }
}

impl Trials {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn activation(&self, channel: usize) -> Option<f64> {
        self.mean_of(|trial| trial.activation.get(channel).copied())
    }

    pub fn percent_mvc(&self, channel: usize) -> Option<f64> {
        self.mean_of(|trial| trial.percent_mvc.as_ref()?.get(channel).copied())
    }

    pub fn median_frequency_hz(&self, channel: usize) -> Option<f64> {
        self.mean_of(|trial| *trial.median_frequency_hz.get(channel)?)
    }

    /// Of the trials that have an onset, shortest first.
    pub fn onset_delays_s(&self) -> Vec<f64> {
        let mut delays: Vec<f64> = self
            .0
            .iter()
            .filter_map(|trial| trial.onset_delay_s)
            .collect();
        delays.sort_by(f64::total_cmp);
        delays
    }

    fn mean_of(&self, measure: impl Fn(&TrialMeasures) -> Option<f32>) -> Option<f64> {
        mean(self.0.iter().filter_map(measure).map(f64::from))
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}
