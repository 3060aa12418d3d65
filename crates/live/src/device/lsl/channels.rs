//! From the labels of a stream to channels with names, units and roles.

use crate::lsl::{ChannelLabel, Description};
use gripwork_files::formats::{role_of_channel, role_of_kind};
use gripwork_signal::{ChannelInfo, Role, Unit, number_repeated_names};

fn described(stream: &Description, labels: &[ChannelLabel]) -> Vec<ChannelInfo> {
    let describe = |(index, label): (usize, &ChannelLabel)| {
        let unit = Unit::new(&label.unit);
        let channel = match label.name.is_empty() || label.name == format!("Ch{}", index + 1) {
            true => ChannelInfo::numbered(index, unit),
            false => ChannelInfo::new(&label.name, unit),
        };
        let stated = role_of_kind(&label.kind).or(role_of_kind(&stream.kind));
        let role = role_of_channel(&channel, stated).unwrap_or_default();
        channel.with_role(role)
    };
    labels.iter().enumerate().map(describe).collect()
}

/// The channels of a source, signals first, and the place of each in the stream's frames.
pub fn of_source(
    stream: &Description,
    labels: &[ChannelLabel],
    unit: &str,
) -> (Vec<ChannelInfo>, Vec<usize>) {
    let mut channels = described(stream, labels);
    number_repeated_names(&mut channels);
    // Whoever names a stream as the source wants it read, whatever it measures.
    let has_no_signal = channels.iter().all(ChannelInfo::is_auxiliary);
    for channel in &mut channels {
        if has_no_signal {
            channel.role = Role::Signal;
        }
        if !channel.is_auxiliary() && !unit.trim().is_empty() {
            channel.unit = Unit::new(unit);
        }
    }
    let mut order: Vec<usize> = (0..channels.len()).collect();
    order.sort_by_key(|&index| channels[index].is_auxiliary());
    let ordered = order.iter().map(|&index| channels[index].clone());
    (ordered.collect(), order)
}

/// The channels of a glove or a force sensor. All but clocks, counters and triggers are targets.
pub fn of_targets(stream: &Description, labels: &[ChannelLabel]) -> Vec<ChannelInfo> {
    let mut channels = described(stream, labels);
    let is_bookkeeping = |role| matches!(role, Role::Other | Role::Trigger);
    let has_others = channels.iter().any(|one| !is_bookkeeping(one.role));
    for (index, channel) in channels.iter_mut().enumerate() {
        if channel.role != Role::Force && !(has_others && is_bookkeeping(channel.role)) {
            channel.role = Role::Position;
        }
        // The signal has a ch1 too.
        if !channel.has_real_name() {
            channel.name = format!("{} {}", stream.name, index + 1);
        }
    }
    number_repeated_names(&mut channels);
    channels
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stream(kind: &str, labels: &[[&str; 3]]) -> (Description, Vec<ChannelLabel>) {
        let description = Description {
            name: "Glove".into(),
            kind: kind.into(),
            ..Description::default()
        };
        let label = |[name, unit, kind]: &[&str; 3]| ChannelLabel {
            name: (*name).into(),
            unit: (*unit).into(),
            kind: (*kind).into(),
        };
        (description, labels.iter().map(label).collect())
    }

    fn summary(channels: &[ChannelInfo]) -> Vec<(&str, &str, Role)> {
        let rows = channels.iter();
        (rows.map(|one| (one.name.as_str(), one.unit.as_str(), one.role))).collect()
    }

    #[test]
    fn signals_come_first_and_only_they_take_the_given_unit() {
        let labels = [["tilt", "g", "ACC"], ["Ch2", "", ""], ["tilt", "V", ""]];
        let (description, labels) = stream("EMG", &labels);
        let (channels, order) = of_source(&description, &labels, "mV");
        let expected = [
            ("ch2", "mV", Role::Emg),
            ("tilt (2)", "mV", Role::Emg),
            ("tilt", "g", Role::Motion),
        ];
        assert_eq!(
            (summary(&channels), order),
            (expected.into(), vec![1, 2, 0])
        );
    }

    #[test]
    fn a_glove_gives_targets_but_its_counter_does_not() {
        let labels = [
            ["Ch1", "deg", ""],
            ["grip force", "N", ""],
            ["counter", "", ""],
        ];
        let (description, labels) = stream("Hand", &labels);
        let expected = [
            ("Glove 1", "deg", Role::Position),
            ("grip force", "N", Role::Force),
            ("counter", "", Role::Other),
        ];
        assert_eq!(summary(&of_targets(&description, &labels)), expected);
    }
}
