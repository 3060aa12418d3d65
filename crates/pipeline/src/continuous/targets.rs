//! Finding the value of each target at the time of each window, and refusing targets that cannot be learned.

use gripwork_signal::base::wording::{list, percent};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, ChannelInfo, same_channel_name};

/// A second stream never stops quite with the signal, and a cue is moved by the subject's lag.
const SLACK_S: f64 = 0.5;

/// A target in one file, with the factor to the unit in which it is wanted.
pub(super) struct Track<'a> {
    channel: &'a Channel,
    factor: f32,
}

impl<'a> Track<'a> {
    /// The tracks among `offered` for `wanted`: by name or, if the user listed them, by position.
    pub fn find_all(
        are_listed: bool,
        wanted: &[ChannelInfo],
        offered: &'a [Channel],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Self>> {
        let named = |info: &ChannelInfo| {
            (offered.iter()).find(|channel| same_channel_name(&channel.info.name, &info.name))
        };
        let names = || list(offered.iter().map(|channel| &channel.info.name));
        let missing: Vec<_> = wanted.iter().filter(|info| named(info).is_none()).collect();
        let missing_names = list(missing.iter().map(|info| &info.name));
        let channels: Vec<&Channel> = if missing.is_empty() {
            wanted.iter().filter_map(named).collect()
        } else if missing.len() == wanted.len() && offered.len() == wanted.len() && are_listed {
            warnings.push(format!(
                "The targets {} are taken for {missing_names}.",
                names()
            ));
            offered.iter().collect()
        } else {
            return Err(Error::input(format!(
                "The target {missing_names} is missing: there is only {}. Use recordings with the same targets, or choose among them with the targets setting.",
                names()
            )));
        };
        let track = |(channel, wanted): (&'a Channel, &ChannelInfo)| {
            let (from, to) = (&channel.info.unit, &wanted.unit);
            let is_unstated = from.as_str().is_empty() || to.as_str().is_empty();
            match from.factor_to(to).or(is_unstated.then_some(1.0)) {
                Some(factor) => Ok(Self {
                    channel,
                    factor: factor as f32,
                }),
                None => Err(Error::input(format!(
                    "The target {} is in {} here, and in {} elsewhere. Use recordings with the same unit.",
                    wanted.name,
                    from.symbol(),
                    to.symbol()
                ))),
            }
        };
        channels.into_iter().zip(wanted).map(track).collect()
    }

    /// On the straight line between its samples. NaN where it was lost, or not recorded.
    pub fn value_at(&self, seconds: f64) -> f32 {
        let channel = self.channel;
        let mut place = (seconds - channel.start_s) * channel.rate_hz;
        // Rounding must not let a lost neighbour spoil a sample that is hit exactly.
        if (place - place.round()).abs() < 1e-6 {
            place = place.round();
        }
        let sample = |place: f64| match place >= 0.0 {
            true => channel.samples.get(place as usize).copied(),
            false => None,
        };
        let (before, after) = (sample(place.floor()), sample(place.ceil()));
        let value = match (before, after) {
            (Some(before), Some(after)) => Some(before + (after - before) * place.fract() as f32),
            _ => before,
        };
        value.map_or(f32::NAN, |value| value * self.factor)
    }

    /// `values` are those at the windows of a file's trials, the last of which is at `needed_s`.
    pub fn check(&self, values: &[f32], needed_s: f64, warnings: &mut Vec<String>) -> Result<()> {
        let Channel {
            info,
            samples,
            rate_hz,
            start_s,
            ..
        } = self.channel;
        let name = &info.name;
        let lost = values.iter().filter(|value| !value.is_finite()).count();
        let lost_share = lost as f64 / values.len().max(1) as f64;
        let last = samples.iter().rposition(|value| value.is_finite());
        let Some(end_s) = last.map(|last| start_s + (last + 1) as f64 / rate_hz) else {
            return Err(Error::input(format!(
                "The target {name} holds no numbers: it is empty or NaN throughout. Check its sensor, or leave it out."
            )));
        };
        if end_s + SLACK_S < needed_s {
            return Err(Error::input(format!(
                "The target {name} is shorter than the signal: it ends, or is only NaN, after {end_s:.1} of {needed_s:.1} s. Check its rate, or end the trials there in a trial list."
            )));
        }
        let missing = format!(
            "The target {name} is missing (NaN) in {} of the windows",
            percent(lost_share)
        );
        if lost_share > 0.5 {
            return Err(Error::input(format!(
                "{missing}. Check its sensor, or leave it out."
            )));
        } else if lost_share > 0.02 {
            warnings.push(format!("{missing}, which were left out."));
        }
        let mut known = values.iter().filter(|value| value.is_finite());
        if known
            .next()
            .is_some_and(|first| known.all(|value| value == first))
        {
            warnings.push(format!("The target {name} does not move in this recording. Check its sensor, or leave the recording out."));
        }
        Ok(())
    }
}

pub(super) fn constant_error(name: &str, value: f32) -> Error {
    Error::input(format!(
        "The target {name} is constant: it is {value} in every trial, so there is nothing to learn. Check its sensor, or leave it out."
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_late_target_is_interpolated_and_unknown_outside_itself() {
        let channel = Channel {
            start_s: 1.0,
            ..Channel::new(ChannelInfo::default(), 10.0, vec![0.0, 2.0, f32::NAN, 4.0])
        };
        let track = Track {
            channel: &channel,
            factor: 10.0,
        };
        assert_eq!(
            [1.0, 1.025, 1.1, 1.3, 1.35].map(|at| track.value_at(at)),
            [0.0, 5.0, 20.0, 40.0, 40.0]
        );
        assert!(
            [0.9, 0.99, 1.15, 1.4]
                .iter()
                .all(|&at| track.value_at(at).is_nan())
        );
    }
}
