//! Finding the channels that a model expects among those of a recording or a board.

use serde::{Deserialize, Serialize};

use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::resampled;
use gripwork_signal::{ChannelInfo, SignalReader, find_channel};

/// Rates that differ by less than this share are one rate, read from rounded time stamps.
const RATE_TOLERANCE: f64 = 1e-3;

/// The signal that a model was trained on, and so expects.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    pub rate_hz: f64,
    pub channels: Vec<ChannelInfo>,
    /// The mains frequency that is notched out.
    pub mains_hz: Option<f64>,
    /// Electrodes of a dense array that were bad in training. They are not among `channels`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LeftOut {
    pub name: String,
    /// Its place among all electrodes, from 1.
    pub number: usize,
}

impl Input {
    pub(crate) fn new(rate_hz: f64, channels: Vec<ChannelInfo>) -> Self {
        Self {
            rate_hz,
            channels,
            mains_hz: None,
            left_out: Vec::new(),
        }
    }

    /// `places` must rise.
    pub(crate) fn leave_out(&mut self, places: &[usize]) {
        for &place in places.iter().rev() {
            let (name, number) = (self.channels.remove(place).name, place + 1);
            self.left_out.insert(0, LeftOut { name, number });
        }
    }

    /// `offered`, with the electrodes that were left out set aside if it still has them.
    fn without_left_out(&self, offered: &[ChannelInfo]) -> Vec<ChannelInfo> {
        let mut offered = offered.to_vec();
        let body = Vec::from_iter(offered.iter_mut().filter(|it| !it.is_auxiliary()));
        if body.len() == self.channels.len() + self.left_out.len() {
            for (channel, number) in body.into_iter().zip(1..) {
                if self.left_out.iter().any(|it| it.number == number) {
                    channel.role = gripwork_signal::Role::Other;
                }
            }
        }
        offered
    }
}

/// How a particular signal becomes an [`Input`].
#[derive(Clone, Debug)]
pub(super) struct Adapter {
    /// For each expected channel, its position in the signal and the factor to the expected unit.
    pub picks: Vec<(usize, f32)>,
    /// The rate to resample to, if the signal has another.
    pub resample_to_hz: Option<f64>,
    pub notices: Vec<String>,
}

impl Adapter {
    /// `is_subset` says that the expected channels were chosen from more, so that even a
    /// name such as `ch5` identifies one.
    pub fn new(
        input: &Input,
        is_subset: bool,
        offered: &[ChannelInfo],
        rate_hz: f64,
    ) -> Result<Self> {
        let mut notices = Vec::new();
        let (mut picks, offered) = (Vec::new(), &input.without_left_out(offered));
        for (expected, position) in
            input
                .channels
                .iter()
                .zip(positions(&input.channels, is_subset, offered)?)
        {
            let (from, to) = (&offered[position].unit, &expected.unit);
            let factor = from.factor_to(to);
            if factor.is_none() && notices.is_empty() {
                notices.push(format!(
                    "The signal is in {}, which cannot be converted to the expected {}, so its values are used as they are.",
                    from.symbol(),
                    to.symbol()
                ));
            }
            picks.push((position, factor.unwrap_or(1.0) as f32));
        }
        let has_same_rate = (rate_hz / input.rate_hz - 1.0).abs() < RATE_TOLERANCE;
        if !has_same_rate {
            notices.push(format!(
                "The signal is resampled from {rate_hz} Hz to the expected {} Hz.",
                input.rate_hz
            ));
        }
        Ok(Self {
            picks,
            resample_to_hz: (!has_same_rate).then_some(input.rate_hz),
            notices,
        })
    }

    pub fn apply(&self, signal: SignalReader, progress: &Progress) -> Result<SignalReader> {
        let rate_hz = self.resample_to_hz.unwrap_or(signal.rate_hz);
        resampled(signal.picked(self.picks.clone()), rate_hz, progress)
    }
}

/// Where each expected channel is among those offered. No position comes twice.
fn positions(
    expected: &[ChannelInfo],
    is_subset: bool,
    offered: &[ChannelInfo],
) -> Result<Vec<usize>> {
    let body: Vec<usize> = (0..offered.len())
        .filter(|&index| !offered[index].is_auxiliary())
        .collect();
    let offered_names = || names(body.iter().map(|&index| &offered[index]));
    let by_name: Option<Vec<usize>> = expected
        .iter()
        .map(|channel| find_channel(offered, &channel.name))
        .collect();
    let both_are_named = are_named(expected) && are_named(offered);
    match by_name {
        Some(found) if both_are_named || (is_subset && are_distinct(expected)) => Ok(found),
        None if both_are_named => {
            let missing = expected
                .iter()
                .filter(|channel| find_channel(offered, &channel.name).is_none());
            Err(Error::input(format!(
                "The signal has no channel named {}; it has {}. Use a signal with the expected channels, rename its channels, or choose them by number to match them by position.",
                names(missing),
                offered_names()
            )))
        }
        _ if body.len() == expected.len() => Ok(body),
        _ => Err(Error::input(format!(
            "{} channels are expected ({}), but the signal has {} ({}). Choose the same channels, or train a model on these.",
            expected.len(),
            names(expected),
            body.len(),
            offered_names()
        ))),
    }
}

fn are_named(channels: &[ChannelInfo]) -> bool {
    let is_named = |channel: &ChannelInfo| !channel.is_auxiliary() && channel.has_real_name();
    channels.iter().any(is_named) && are_distinct(channels)
}

fn are_distinct(channels: &[ChannelInfo]) -> bool {
    let is_first_of_its_name = |(index, channel): (usize, &ChannelInfo)| {
        channel.is_auxiliary() || find_channel(channels, &channel.name) == Some(index)
    };
    channels.iter().enumerate().all(is_first_of_its_name)
}

/// Gives channels that were chosen by number the names that `usual` has in those places, and says
/// whether it did. A name that both have in different places shows that the numbers do not line up.
pub(super) fn rename_by_position(offered: &mut [ChannelInfo], usual: &[ChannelInfo]) -> bool {
    let places: Vec<_> = offered
        .iter()
        .map(|channel| find_channel(usual, &channel.name))
        .collect();
    let agrees =
        |(position, place): (usize, &Option<usize>)| place.is_none_or(|place| place == position);
    let is_needed = are_named(offered) && are_named(usual) && places.contains(&None);
    if !is_needed || offered.len() != usual.len() || !places.iter().enumerate().all(agrees) {
        return false;
    }
    for (channel, usual) in offered.iter_mut().zip(usual) {
        channel.name.clone_from(&usual.name);
    }
    true
}

/// The channels of `offered` that a recipe names, or all of them if it names none.
pub(super) fn choose(wanted: &[String], offered: &[ChannelInfo]) -> Result<Vec<ChannelInfo>> {
    if wanted.is_empty() {
        return Ok(offered.to_vec());
    }
    let find = |name: &String| match find_channel(offered, name) {
        Some(position) => Ok(offered[position].clone()),
        None => Err(Error::input(format!(
            "The recipe needs a channel named {name}, but there are only {}. Change the recipe's `channels`, or choose another recipe.",
            names(offered)
        ))),
    };
    let chosen: Vec<ChannelInfo> = wanted.iter().map(find).collect::<Result<_>>()?;
    if !are_distinct(&chosen) {
        return Err(Error::input(
            "The recipe names a channel twice. Name each once.",
        ));
    }
    Ok(chosen)
}

fn names<'a>(channels: impl IntoIterator<Item = &'a ChannelInfo>) -> String {
    gripwork_signal::base::wording::list(channels.into_iter().map(|channel| &channel.name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::{Signal, Unit};

    fn channels(names: &str, unit: &str) -> Vec<ChannelInfo> {
        names
            .split(' ')
            .map(|name| ChannelInfo::new(name, Unit::new(unit)))
            .collect()
    }

    fn matched(expected: &str, is_subset: bool, offered: &str) -> Result<Vec<usize>> {
        positions(&channels(expected, ""), is_subset, &channels(offered, ""))
    }

    #[test]
    fn real_names_match_by_name_and_others_by_position() {
        assert_eq!(matched("C3 C4", false, "c4.. Cz C3").unwrap(), [2, 0]);
        assert_eq!(matched("C3 C4", false, "ch1 ch2").unwrap(), [0, 1]);
        assert_eq!(matched("ch2 ch1", false, "ch1 ch2").unwrap(), [0, 1]);
        assert_eq!(
            matched("Flexor Flexor", false, "Flexor Flexor").unwrap(),
            [0, 1]
        );
        assert_eq!(matched("ch3 ch1", true, "ch1 ch2 ch3").unwrap(), [2, 0]);
    }

    #[test]
    fn wrong_channels_are_named_in_the_error() {
        let message = matched("C3 C4", false, "C3 Pz").unwrap_err().to_string();
        assert!(message.contains("no channel named C4"), "{message}");
        let message = matched("ch1 ch2", false, "ch1 ch2 ch3")
            .unwrap_err()
            .to_string();
        assert!(message.contains("2 channels are expected"), "{message}");
    }

    #[test]
    fn numbered_channels_are_renamed_unless_a_name_contradicts_it() {
        let usual = channels("Recto Biceps Vasto", "");
        let mut abbreviated = channels("RF Biceps VM", "");
        assert!(rename_by_position(&mut abbreviated, &usual));
        assert_eq!(abbreviated, usual);
        assert!(!rename_by_position(
            &mut channels("Biceps RF VM", ""),
            &usual
        ));
    }

    #[test]
    fn units_and_rate_are_converted() {
        let input = Input::new(500.0, channels("C3", "uV"));
        let signal = Signal {
            rate_hz: 250.0,
            channels: channels("Cz C3", "mV"),
            samples: vec![vec![1.0; 100], vec![2.0; 100]],
            gaps: Vec::new(),
            joins: Vec::new(),
        };
        let adapter = Adapter::new(&input, false, &signal.channels, signal.rate_hz).unwrap();
        assert!(adapter.notices[0].contains("resampled"));
        let adapted = adapter.apply(signal.into(), &Progress::default()).unwrap();
        assert_eq!(adapted.read_all().unwrap().samples, [vec![2000.0; 200]]);
    }
}
