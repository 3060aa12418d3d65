//! Which joint each output of a decoder moves, and how.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::gesture::Joint;

/// One graded output of a decoder. Its values are 0 at rest, and 1 or -1 at full effort.
#[derive(Clone, Debug, PartialEq)]
pub struct GradedOutput {
    pub name: String,
    /// The lowest and the highest value. A force has none below 0.
    pub range: [f32; 2],
    /// What it does unless the user says otherwise.
    pub usual: JointSetting,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum JointMode {
    /// The effort says where the joint is.
    #[default]
    Position,
    /// The effort says how fast the joint moves.
    Velocity,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct JointSetting {
    pub joint: Option<Joint>,
    pub mode: JointMode,
    /// None for what suits the mode: see [`Self::dead_zone`].
    pub dead_zone: Option<f32>,
    /// The joint's level at full effort, or its levels a second.
    pub gain: f32,
    pub is_reversed: bool,
    /// The lowest and the highest level. They always include 0, so that the hand can open.
    pub limits: [f32; 2],
}

impl Default for JointSetting {
    fn default() -> Self {
        Self {
            joint: None,
            mode: JointMode::Position,
            dead_zone: None,
            gain: 1.0,
            is_reversed: false,
            limits: [-1.0, 1.0],
        }
    }
}

impl JointSetting {
    pub const DEAD_ZONES: RangeInclusive<f32> = 0.0..=0.9;
    pub const GAINS: RangeInclusive<f32> = 0.1..=10.0;

    /// A smaller effort counts as none. A velocity adds up the least bias of a resting arm, so it
    /// needs a wider dead zone.
    pub fn dead_zone(&self) -> f32 {
        self.dead_zone.unwrap_or(match self.mode {
            JointMode::Position => 0.05,
            JointMode::Velocity => 0.15,
        })
    }

    /// The level or speed that an output's `value` asks for.
    pub fn drive(&self, value: f32) -> f32 {
        // `max` also turns a NaN into 0.
        let size = (value.abs() - self.dead_zone()).max(0.0) / (1.0 - self.dead_zone());
        let is_negative = (value < 0.0) != self.is_reversed;
        self.gain * if is_negative { -size } else { size }
    }

    /// With every number in range, whatever a settings file held.
    fn made_sound(self) -> Self {
        let within =
            |value: f32, range: RangeInclusive<f32>| value.max(*range.start()).min(*range.end());
        let [lowest, highest] = self.joint.map_or([-1.0, 1.0], Joint::range);
        Self {
            dead_zone: self.dead_zone.map(|zone| within(zone, Self::DEAD_ZONES)),
            gain: within(self.gain, Self::GAINS),
            limits: [
                within(self.limits[0], lowest..=0.0),
                within(self.limits[1], 0.0..=highest),
            ],
            ..self
        }
    }

    /// Takes one word of `thumb,velocity,gain=2`.
    fn apply(&mut self, word: &str) -> Result<()> {
        let number = |text: &str, scale: f32, range: RangeInclusive<f32>| {
            let value = text.trim().parse::<f32>().ok().map(|value| value / scale);
            value.filter(|value| range.contains(value)).ok_or_else(|| {
                let [least, most] = [range.start(), range.end()].map(|end| end * scale);
                Error::usage(format!(
                    "In \"{word}\", give a number from {least} to {most}."
                ))
            })
        };
        match word.split_once('=').unwrap_or((word, "")) {
            ("none", "") => self.joint = None,
            ("position", "") => self.mode = JointMode::Position,
            ("velocity", "") => self.mode = JointMode::Velocity,
            ("reverse", "") => self.is_reversed = true,
            ("gain", text) => self.gain = number(text, 1.0, Self::GAINS)?,
            ("dead-zone", text) => self.dead_zone = Some(number(text, 100.0, Self::DEAD_ZONES)?),
            ("min", text) => self.limits[0] = number(text, 100.0, -1.0..=0.0)?,
            ("max", text) => self.limits[1] = number(text, 100.0, 0.0..=1.0)?,
            _ => {
                let others =
                    "Or give none, position, velocity, reverse, gain=, dead-zone=, min= or max=.";
                let joint = word
                    .parse()
                    .map_err(|error| Error::usage(format!("{error} {others}")));
                self.joint = Some(joint?);
            }
        }
        Ok(())
    }
}

/// The user's choices, by the name of the output. Every other output does what is usual for it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct JointMap(BTreeMap<String, JointSetting>);

impl JointMap {
    /// Reads entries such as `force=grip,velocity,gain=2`. The output `all` stands for every one.
    pub fn parse(entries: &[String], outputs: &[GradedOutput]) -> Result<Self> {
        let mut map = Self::default();
        for entry in entries {
            let (name, words) = entry.split_once('=').unwrap_or(("", entry));
            let is_named = |output: &&GradedOutput| {
                name.trim() == "all" || output.name.eq_ignore_ascii_case(name.trim())
            };
            if !outputs.iter().any(|output| is_named(&output)) {
                let names = wording::list(outputs.iter().map(|output| &output.name));
                return Err(Error::usage(format!(
                    "\"{entry}\" names no output. Write it as in all=velocity, or with one of {names} before the =."
                )));
            }
            for output in outputs.iter().filter(is_named) {
                let setting = map.entry(output);
                (words.split(',')).try_for_each(|word| setting.apply(word.trim()))?;
            }
        }
        Ok(map)
    }

    pub fn setting(&self, output: &GradedOutput) -> JointSetting {
        self.0
            .get(&output.name)
            .unwrap_or(&output.usual)
            .made_sound()
    }

    pub fn entry(&mut self, output: &GradedOutput) -> &mut JointSetting {
        self.0.entry(output.name.clone()).or_insert(output.usual)
    }

    /// What would puzzle the user about these settings.
    pub fn warnings(&self, outputs: &[GradedOutput], holds_at_rest: bool) -> Vec<String> {
        if outputs
            .iter()
            .all(|output| self.setting(output).joint.is_none())
        {
            let advice = "No output moves a joint, so the hand stays open. Give an output a joint.";
            return outputs.iter().take(1).map(|_| advice.to_owned()).collect();
        }
        let cannot_return = |output: &&GradedOutput| {
            let setting = self.setting(output);
            let stays = |joint: Joint| holds_at_rest || joint.is_of_the_wrist();
            setting.mode == JointMode::Velocity
                && setting.joint.is_some_and(stays)
                && output
                    .range
                    .iter()
                    .any(|end| end.abs() <= setting.dead_zone())
        };
        let warning = |output: &GradedOutput| {
            format!(
                "{} goes only one way, so as a velocity it cannot bring its joint back. Use it as a position.",
                output.name
            )
        };
        outputs.iter().filter(cannot_return).map(warning).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outputs() -> [GradedOutput; 2] {
        ["Force", "glove 2"].map(|name| GradedOutput {
            name: name.to_owned(),
            range: [0.0, 1.0],
            usual: JointSetting::default(),
        })
    }

    fn parse(entries: &[&str]) -> Result<JointMap> {
        let entries: Vec<String> = entries.iter().map(|&entry| entry.to_owned()).collect();
        JointMap::parse(&entries, &outputs())
    }

    #[test]
    fn entries_add_up_and_a_joint_that_could_not_come_back_is_warned_of() {
        let map = parse(&[
            "all=velocity,gain=2",
            "force=thumb, dead-zone=20,max=80,reverse",
        ])
        .unwrap();
        let [force, glove] = outputs().map(|output| map.setting(&output));
        assert_eq!(
            (force.joint, force.limits),
            (Some(Joint::Thumb), [0.0, 0.8])
        );
        assert_eq!((glove.joint, glove.mode), (None, JointMode::Velocity));
        assert_eq!(
            [0.2, 1.0, f32::NAN].map(|value| force.drive(value)),
            [0.0, -2.0, 0.0]
        );
        assert_eq!(
            [false, true].map(|holds| map.warnings(&outputs(), holds).len()),
            [0, 1]
        );
        assert!(JointMap::default().warnings(&outputs(), false)[0].contains("No output"));
    }

    #[test]
    fn a_wrong_entry_says_what_is_allowed() {
        for (entry, words) in [
            ("grip", "Force, glove 2"),
            ("force=elbow", "wrist_rotation"),
            ("force=gain=NaN", "0.1 to 10"),
            ("force=dead-zone=100", "0 to 90"),
            ("force=min=20", "-100 to 0"),
        ] {
            let error = parse(&[entry]).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
