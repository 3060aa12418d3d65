//! Choosing the channels that a continuous model is to predict.

use super::pick_channels;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, Recording, Role};

/// Whether a channel of this role is a target when all are asked for.
pub fn is_target_role(role: Role) -> bool {
    matches!(role, Role::Position | Role::Force)
}

/// The places of the targets that `wanted` lists, as in [`pick_channels`]. `all` stands for every
/// position and force.
pub(super) fn pick_targets(recording: &Recording, wanted: &str) -> Result<Vec<usize>> {
    if !wanted.trim().eq_ignore_ascii_case("all") {
        let picked = pick_channels(recording, wanted);
        return picked
            .map_err(|error| error.at(format_args!("The target `{wanted}` cannot be used")));
    }
    let places = 0..recording.channels.len();
    let found: Vec<usize> = places
        .filter(|&index| is_target_role(recording.channels[index].info.role))
        .collect();
    if found.is_empty() {
        return Err(Error::input(
            "No channel is a position or a force. Name the channels to predict with the targets setting.",
        ));
    }
    Ok(found)
}

/// Copies out the targets that `wanted` lists, and sets them aside so that they are no inputs.
/// Fails if `inputs`, a list of channels, names one of them.
pub fn take_targets(recording: &mut Recording, wanted: &str, inputs: &str) -> Result<Vec<Channel>> {
    let places = pick_targets(recording, wanted)?;
    for &index in &places {
        let channel = &mut recording.channels[index];
        if !channel.info.is_auxiliary() {
            channel.set_aside(Role::Other);
        }
    }
    let inputs = pick_channels(recording, inputs).unwrap_or_default();
    if let Some(&both) = places.iter().find(|index| inputs.contains(index)) {
        return Err(Error::input(format!(
            "The target {} is also named as an input, so the model would only copy it. Take it out of the channel setting, or of the trial list's `channels`.",
            recording.channels[both].info.name
        )));
    }
    Ok(places
        .iter()
        .map(|&index| recording.channels[index].clone())
        .collect())
}
