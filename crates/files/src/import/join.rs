//! Joining the files of a session end to end.

use super::convert::{Converted, convert, file_name, read};
use super::labels::LabelNames;
use super::{ImportOptions, PlannedSession, Resampling};
use crate::store::Label;
use gripwork_signal::base::{Error, Progress, Result, wording};
use gripwork_signal::dsp;
use gripwork_signal::limits;
use gripwork_signal::{ChannelInfo, Gap, Signal, same_channel_name};

/// All files of a session, one after another. The notes say where each one starts.
pub fn join(
    planned: &PlannedSession,
    options: &ImportOptions,
    names: &mut LabelNames,
    progress: &Progress,
) -> Result<Converted> {
    let is_single = planned.parts.len() == 1;
    let mut joined: Option<Converted> = None;
    for part in &planned.parts {
        let place = part.file.display();
        let recording = read(part, options, progress)?;
        let mut next = convert(recording, part, options, names, is_single, progress)
            .map_err(|error| error.at(&place))?;
        next.warnings
            .iter_mut()
            .for_each(|warning| *warning = format!("{place}: {warning}"));
        let start_s = joined
            .as_ref()
            .map_or(0.0, |joined| joined.signal.duration_s());
        next.meta.notes = if is_single {
            String::new()
        } else {
            format!("{} starts at {start_s:.3} s.\n", file_name(&part.file))
        };
        match &mut joined {
            Some(joined) => joined
                .append(next, options, progress)
                .map_err(|error| error.at(&place))?,
            None => joined = Some(next),
        }
        progress.advance(1)?;
    }
    let mut joined = joined.ok_or_else(|| Error::input("There is no recording to import."))?;
    joined.meta.subject.clone_from(&planned.subject);
    if !is_single {
        joined.meta.device = format!("{} imported files", planned.parts.len());
    }
    Ok(joined)
}

impl Converted {
    fn append(
        &mut self,
        mut next: Self,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<()> {
        let factors = self.factors_from(&next.signal)?;
        let ratio = self.signal.rate_hz / next.signal.rate_hz;
        // Rates that are worked out from time columns differ a little from file to file.
        if (ratio - 1.0).abs() > 1e-3 && options.resampling == Resampling::Off {
            return Err(Error::input(format!(
                "It is at {} Hz, but the files before it in its session are at {} Hz. Use the resampling setting, or import it alone.",
                next.signal.rate_hz, self.signal.rate_hz
            )));
        }
        let ratio = if options.resampling == Resampling::Off {
            1.0
        } else {
            ratio
        };
        let offset = self.signal.sample_count() as u64;
        limits::check_size(
            factors.len(),
            (offset as f64 + next.signal.sample_count() as f64 * ratio) as usize,
        )?;
        if ratio != 1.0 {
            next.signal = dsp::resample(next.signal, self.signal.rate_hz, progress)?;
        }
        for ((samples, more), factor) in self
            .signal
            .samples
            .iter_mut()
            .zip(&next.signal.samples)
            .zip(factors)
        {
            samples.extend(more.iter().map(|value| (f64::from(*value) * factor) as f32));
        }
        self.signal
            .gaps
            .extend(next.signal.gaps.iter().map(|gap| Gap {
                start_sample: gap.start_sample + offset,
                ..*gap
            }));
        let joins = std::iter::once(0).chain(next.signal.joins.iter().copied());
        self.signal.joins.extend(joins.map(|join| join + offset));
        let scaled = |samples: u64| (samples as f64 * ratio).round() as u64;
        self.labels
            .extend(next.labels.into_iter().map(|label| Label {
                start_sample: scaled(label.start_sample) + offset,
                samples: scaled(label.samples),
                ..label
            }));
        self.meta.notes += &next.meta.notes;
        self.warnings.append(&mut next.warnings);
        Ok(())
    }

    /// What brings each channel of `next` into the unit that the session has, if they are the same channels.
    fn factors_from(&self, next: &Signal) -> Result<Vec<f64>> {
        let factor = |(own, other): (&ChannelInfo, &ChannelInfo)| {
            let is_same = !own.has_real_name()
                || !other.has_real_name()
                || same_channel_name(&own.name, &other.name);
            other.unit.factor_to(&own.unit).filter(|_| is_same)
        };
        let factors: Option<Vec<f64>> = self
            .signal
            .channels
            .iter()
            .zip(&next.channels)
            .map(factor)
            .collect();
        factors.filter(|_| self.signal.channels.len() == next.channels.len()).ok_or_else(|| {
            let listed = |signal: &Signal| wording::list(signal.channels.iter().map(|channel| format!("{} ({})", channel.name, channel.unit.symbol())));
            Error::input(format!(
                "It has the channels {}, but the files before it in its session have {}. Choose those that they share with the channel setting, or import it alone.",
                listed(next), listed(&self.signal)
            ))
        })
    }
}
