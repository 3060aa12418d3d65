//! What is remembered of the hand and its control between starts. Being armed never is.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::app::settings::{self, Settings};
use gripwork_live::hand::{ControlSettings, HandSpec, TravelLimits};
use gripwork_pipeline::DecoderOptions;

pub const SETTINGS_KEY: &str = "drive";
/// What serves a new user best, and so the window's default.
pub const ADAPT_AND_GUARD: DecoderOptions = DecoderOptions {
    adapt: true,
    guard: true,
};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct HandSettings {
    pub hand: HandSpec,
    pub control: ControlSettings,
    pub limits: TravelLimits,
    /// The stored limits were lost, so these may be too wide. No hand connects until they are checked.
    pub limits_need_checking: bool,
    pub two_muscles: bool,
}

impl Default for HandSettings {
    fn default() -> Self {
        Self {
            hand: HandSpec::default(),
            control: ControlSettings {
                decoder: ADAPT_AND_GUARD,
                ..ControlSettings::default()
            },
            limits: TravelLimits::default(),
            limits_need_checking: false,
            two_muscles: false,
        }
    }
}

impl HandSettings {
    /// The stored settings as far as they are sound, and the names of the fields that are not.
    pub fn recall(settings: &Settings) -> (Self, Vec<String>) {
        let Some(stored) = settings.entry(SETTINGS_KEY) else {
            let fresh = Self {
                limits_need_checking: settings.has_lost_entries(),
                ..Self::default()
            };
            return (fresh, Vec::new());
        };
        let (mut recalled, mut damaged) = settings::salvage(stored, Self::default());
        // The engine's default for an absent field is off.
        if stored["control"]["decoder"].is_null() {
            recalled.control.decoder = ADAPT_AND_GUARD;
        }
        if recalled.control.smoothing.validate().is_err() {
            recalled.control.smoothing = ControlSettings::default().smoothing;
            damaged.push("control.smoothing".to_owned());
        }
        let mut are_limits_whole = !damaged.iter().any(|name| name.starts_with("limits"));
        for (finger, limit) in recalled.limits.0.iter_mut().enumerate() {
            let sound = sound_limit(&stored["limits"][finger]);
            are_limits_whole &= sound.is_some();
            *limit = sound.unwrap_or([0, 0]);
        }
        if !are_limits_whole {
            recalled.limits_need_checking = true;
            damaged.retain(|name| name != "limits");
            damaged.push("limits".to_owned());
        }
        (recalled, damaged)
    }
}

fn sound_limit(stored: &Value) -> Option<[u8; 2]> {
    let [open, closed] = <[u8; 2]>::deserialize(stored).ok()?;
    (open <= closed && closed <= 100).then_some([open, closed])
}
