//! How a simulated arm differs from a healthy one under raw electrodes.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use crate::base::{Error, Result};

/// Written as in `weak,tiring` or `strength=60,envelope`. The default is a healthy arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArmTraits {
    /// Of a healthy arm's contraction. Resting tone and noise stay as they are.
    pub strength_percent: u16,
    pub is_slow_to_release: bool,
    /// Each muscle takes its opposite along.
    pub co_contracts: bool,
    /// Effort lowers amplitude and frequency, and rest slowly restores them.
    pub tires: bool,
    /// The sensor rectifies and smooths, as a MyoWare does.
    pub sends_envelope: bool,
}

impl Default for ArmTraits {
    fn default() -> Self {
        Self::HEALTHY
    }
}

impl ArmTraits {
    pub const HEALTHY: Self = Self {
        strength_percent: 100,
        is_slow_to_release: false,
        co_contracts: false,
        tires: false,
        sends_envelope: false,
    };
    pub const WEAK_PERCENT: u16 = 25;
    pub const STRENGTHS_PERCENT: RangeInclusive<u16> = 1..=200;

    /// Each trait that is on or off: its word in a source's name, its title, and its field.
    pub fn switches(&mut self) -> [(&'static str, &'static str, &mut bool); 4] {
        [
            (
                "slow-release",
                "Slow to release",
                &mut self.is_slow_to_release,
            ),
            ("co-contracting", "Co-contracting", &mut self.co_contracts),
            ("tiring", "Tiring", &mut self.tires),
            ("envelope", "Sends an envelope", &mut self.sends_envelope),
        ]
    }

    fn set(&mut self, word: &str) -> Option<()> {
        if word == "weak" {
            self.strength_percent = Self::WEAK_PERCENT;
        } else if let Some(number) = word.strip_prefix("strength=") {
            let percent = number.trim_end_matches('%').parse().ok();
            self.strength_percent = percent.filter(|it| Self::STRENGTHS_PERCENT.contains(it))?;
        } else {
            *self.switches().into_iter().find(|it| it.0 == word)?.2 = true;
        }
        Some(())
    }
}

impl FromStr for ArmTraits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut traits = Self::default();
        let words = text.split(',').map(str::trim);
        for word in words.filter(|word| !word.is_empty()) {
            traits.set(word).ok_or_else(|| {
                Error::usage(format!(
                    "The simulated arm cannot be \"{word}\". Use weak, strength=PERCENT ({} to {}), {}, with commas between.",
                    Self::STRENGTHS_PERCENT.start(),
                    Self::STRENGTHS_PERCENT.end(),
                    traits.switches().map(|it| it.0).join(", ")
                ))
            })?;
        }
        Ok(traits)
    }
}

/// Empty for a healthy arm.
impl fmt::Display for ArmTraits {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = match self.strength_percent {
            100 => Vec::new(),
            Self::WEAK_PERCENT => vec!["weak".to_owned()],
            percent => vec![format!("strength={percent}")],
        };
        for (word, _, is_on) in { *self }.switches() {
            words.extend(is_on.then(|| word.to_owned()));
        }
        text.write_str(&words.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Simulator, SimulatorOptions, simulate};
    use super::*;
    use crate::dsp::{Welch, mean, standard_deviation};
    use crate::{Modality, Signal};

    fn options(traits: &str) -> SimulatorOptions {
        SimulatorOptions {
            traits: traits.parse().unwrap(),
            ..SimulatorOptions::default()
        }
    }

    fn arm(traits: &str, cues: &[(&str, f64)]) -> Signal {
        simulate(Modality::Emg, &options(traits), cues).unwrap()
    }

    /// The first channel lies over the flexors, and the fifth over the extensors.
    fn level(signal: &Signal, channel: usize, span: std::ops::Range<usize>) -> f64 {
        standard_deviation(&signal.samples[channel][span])
    }

    #[test]
    fn traits_print_as_they_were_written_and_wrong_ones_list_the_right_ones() {
        for text in [
            "",
            "weak,tiring",
            "strength=60,slow-release,co-contracting,envelope",
        ] {
            assert_eq!(text.parse::<ArmTraits>().unwrap().to_string(), text);
        }
        for text in ["feeble", "strength=0", "strength=", "strength=201"] {
            let message = text.parse::<ArmTraits>().unwrap_err().to_string();
            assert!(message.contains(text) && message.contains("slow-release"));
        }
    }

    #[test]
    fn each_trait_changes_what_it_names() {
        let cues = [("rest", 1.0), ("grasp", 3.0), ("rest", 2.0)];
        let healthy = arm("", &cues);
        let ratio = |traits, channel, span: std::ops::Range<usize>| {
            level(&arm(traits, &cues), channel, span.clone()) / level(&healthy, channel, span)
        };
        assert!((ratio("weak", 0, 2000..4000) - 0.25).abs() < 0.03);
        assert_eq!(ratio("weak", 0, 0..1000), 1.0);
        assert!(ratio("slow-release", 0, 4800..5300) > 8.0);
        assert!((ratio("slow-release", 0, 2000..4000) - 1.0).abs() < 0.01);
        assert!(ratio("co-contracting", 4, 2000..4000) > 1.6);
        let envelope = arm("envelope", &cues);
        let rectified = mean(&envelope.samples[0][2000..4000]);
        assert!((rectified / level(&healthy, 0, 2000..4000) - 0.8).abs() < 0.05);
        assert!(envelope.is_envelope() && !healthy.is_envelope());
    }

    #[test]
    fn a_tiring_arm_loses_amplitude_and_frequency() {
        let change = |traits| {
            let signal = arm(traits, &[("grasp", 60.0)]);
            let [early, late] = [1000..9000, 52_000..60_000].map(|span| {
                let spectrum = Welch::new(1000.0, 250).spectrum(&signal.samples[0][span.clone()]);
                let high_share = spectrum.band_power(80.0, 500.0) / spectrum.band_power(0.0, 500.0);
                [level(&signal, 0, span), high_share]
            });
            [0, 1].map(|figure| late[figure] / early[figure])
        };
        assert!(change("tiring").iter().all(|&ratio| ratio < 0.8));
        assert!(change("").iter().all(|&ratio| ratio > 0.85));
    }

    #[test]
    fn a_graded_effort_is_proportional_and_blocks_of_any_size_give_the_same() {
        let play = |traits, share, block: usize| {
            let mut arm = Simulator::new(Modality::Emg, &options(traits)).unwrap();
            arm.cue_effort(0, "grasp", share);
            let blocks = (0..3000 / block).flat_map(|_| arm.frames(block));
            blocks.step_by(8).skip(1000).collect::<Vec<f32>>()
        };
        let [half, full] = [0.5, 1.0].map(|share| standard_deviation(&play("", share, 50)));
        assert!((half / full - 0.5).abs() < 0.03);
        let all = "weak,slow-release,co-contracting,tiring,envelope";
        assert_eq!(play(all, 1.0, 3), play(all, 1.0, 1000));
    }
}
