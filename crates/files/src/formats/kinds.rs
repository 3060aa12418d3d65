//! Roles for the channels of a file with a header, which may state the kind of each.

use super::assemble::keep_file_order;
use super::{ReadOptions, roles};
use gripwork_signal::base::wording;
use gripwork_signal::{ChannelInfo, Modality, Recording, Role};

/// Begins the warning that names the channels which were set aside.
pub const SET_ASIDE: &str = "Set aside as neither EMG nor EEG";

/// The role of a type of channel or stream, as BIDS, EEGLAB and XDF name them.
pub fn role_of_kind(kind: &str) -> Option<Role> {
    Some(match kind.trim().to_lowercase().as_str() {
        "emg" | "semg" => Role::Emg,
        "eeg" | "ecog" | "seeg" | "dbs" => Role::Eeg,
        "pos" | "position" | "jntang" | "angle" | "mocap" | "glove" => Role::Position,
        "force" | "torque" | "pressure" => Role::Force,
        "acc" | "accel" | "accelerometer" | "angaccel" | "gyro" | "gyroscope" | "magn"
        | "magnetometer" | "imu" | "motion" | "ornt" | "orientation" | "vel" => Role::Motion,
        "trig" | "trigger" | "stim" | "markers" => Role::Trigger,
        "misc" | "aux" | "eog" | "heog" | "veog" | "ecg" | "ekg" | "gsr" | "eda" | "ppg"
        | "resp" | "temp" | "audio" | "gaze" | "eyegaze" | "pupil" | "sysclock" | "latency"
        | "quality" | "impedance" => Role::Other,
        _ => return None,
    })
}

/// The role that is stated for a channel, or else the one that its name or unit tells.
pub fn role_of_channel(channel: &ChannelInfo, stated: Option<Role>) -> Option<Role> {
    let named = roles::by_name(channel).map(|(role, _)| role);
    // Some programs call every channel EEG, so a name that says otherwise counts for more.
    match stated {
        Some(Role::Eeg | Role::Other) if named.is_some() => named,
        stated => stated.or(named),
    }
}

/// Gives each channel the role that `stated` has in its place, or else the one that its name or
/// unit tells, and says which were set aside. Their numbers stay those of the file.
pub fn assign_roles(recording: &mut Recording, stated: &[Option<Role>], options: &ReadOptions) {
    let channels = &mut recording.channels;
    let told: Vec<Option<Role>> = (channels.iter().enumerate())
        .map(|(index, channel)| {
            role_of_channel(&channel.info, stated.get(index).copied().flatten())
        })
        .collect();
    let stays_signal = |index: usize| {
        !channels[index].info.is_auxiliary() && !told[index].is_some_and(Role::is_auxiliary)
    };
    if !(0..channels.len()).any(stays_signal) {
        return;
    }
    let mut set_aside = Vec::new();
    for (channel, role) in channels.iter_mut().zip(told) {
        match role {
            Some(role) if role.is_auxiliary() => {
                if !channel.info.is_auxiliary() {
                    set_aside.push(format!("{} ({})", channel.info.name, role.name()));
                }
                channel.set_aside(role);
            }
            Some(role) if !channel.info.is_auxiliary() => channel.info.role = role,
            _ => {}
        }
    }
    let has = |role| channels.iter().any(|channel| channel.info.role == role);
    recording.modality = match (has(Role::Emg), has(Role::Eeg)) {
        (true, false) => Some(Modality::Emg),
        (false, true) => Some(Modality::Eeg),
        _ => recording.modality,
    };
    if !set_aside.is_empty() {
        keep_file_order(channels);
    }
    // Whoever names the channels needs no word of the default.
    if !set_aside.is_empty() && options.channels.trim().is_empty() {
        recording.warnings.push(format!(
            "{SET_ASIDE}: {}. Choose others with the channel setting.",
            wording::list(set_aside)
        ));
    }
}
