//! Which joint each servo of a hand follows, and between which angles.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::HandKind;
use crate::hand::{Command, TravelLimits};
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::{Joint, Pose};

const FORMAT: JsonFormat = JsonFormat {
    noun: "hand set-up",
    migrations: &[],
};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Servo {
    /// The servo's pin, or its number in the hand.
    pub id: u8,
    pub joint: Joint,
    /// Where a finger is straight, or a wrist is at -1.
    pub open_deg: f32,
    /// Where a finger is bent, or a wrist is at 1.
    pub closed_deg: f32,
}

/// What a kind of hand allows in a set-up.
pub struct ServoRules {
    /// Such as "Pin".
    pub id_word: &'static str,
    pub ids: RangeInclusive<u8>,
    pub max_count: usize,
    /// The angles that the servo with this id can take.
    pub range_deg: fn(u8) -> RangeInclusive<f32>,
    pub usual: &'static [Servo],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HandSetup {
    pub hand: HandKind,
    pub servos: Vec<Servo>,
}

impl Servo {
    pub(super) const fn new(id: u8, joint: Joint, open_deg: f32, closed_deg: f32) -> Self {
        Self {
            id,
            joint,
            open_deg,
            closed_deg,
        }
    }

    /// What to call the open and the closed end.
    pub fn end_words(self) -> [&'static str; 2] {
        match self.joint {
            Joint::WristFlexion => ["Back", "In"],
            Joint::WristDeviation => ["Ulnar", "Radial"],
            Joint::WristRotation => ["Palm up", "Palm down"],
            _ => ["Open", "Closed"],
        }
    }

    /// Takes this servo's joint to one of its ends, and the others to rest, slowly enough to be
    /// stopped before anything strains.
    pub fn test_move(self, is_closed: bool) -> Command {
        let level = self.joint.range()[usize::from(is_closed)];
        Command {
            pose: Pose::of_joints([(self.joint, level)]),
            speed: 0.1,
        }
    }

    /// Always between the two end points, whatever the pose.
    pub(super) fn angle_deg(self, pose: Pose, limits: TravelLimits) -> f32 {
        let fingers = limits.positions(pose).map(|it| f32::from(it) / 100.0);
        let level = self.joint.level_in(Pose { fingers, ..pose });
        let [low, high] = self.joint.range();
        let level = if level.is_nan() {
            0.0
        } else {
            level.clamp(low, high)
        };
        let share = (level - low) / (high - low);
        self.open_deg + (self.closed_deg - self.open_deg) * share
    }
}

impl HandSetup {
    /// `None` for a hand that has no set-up.
    pub fn usual(hand: HandKind) -> Option<Self> {
        let servos = hand.servos.as_ref()?.usual.to_vec();
        Some(Self { hand, servos })
    }

    /// Where the window saves it, and `run` looks for it.
    pub fn file(configuration: &Path, hand: HandKind) -> PathBuf {
        (configuration.join("hands")).join(format!("{}.json", hand.scheme))
    }

    /// The saved set-up, or the usual one if none was saved. A damaged one is an error, because
    /// the usual end points may be too wide for the hand.
    pub fn recall(configuration: &Path, hand: HandKind) -> Result<Option<Self>> {
        let path = Self::file(configuration, hand);
        match hand.servos.is_some() && !matches!(path.try_exists(), Ok(false)) {
            true => Self::load(&path, hand).map(Some),
            false => Ok(Self::usual(hand)),
        }
    }

    pub fn load(path: &Path, hand: HandKind) -> Result<Self> {
        let setup: Self = FORMAT.load(path)?;
        let checked = match setup.hand == hand {
            true => setup.check(),
            false => Err(Error::input(format!(
                "This is the set-up of a {} hand, not of a {} one. Name another file.",
                setup.hand.scheme, hand.scheme
            ))),
        };
        checked.map_err(|error| error.at(path.display()))?;
        Ok(setup)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        self.check()?;
        FORMAT.save(path, self)
    }

    pub fn check(&self) -> Result<()> {
        let refuse = |message: String| Err(Error::input(message));
        let Some(rules) = &self.hand.servos else {
            return refuse(format!("A {} hand has no set-up.", self.hand.scheme));
        };
        if !(1..=rules.max_count).contains(&self.servos.len()) {
            return refuse(format!("Give this hand 1 to {} servos.", rules.max_count));
        }
        let word = rules.id_word;
        for (index, servo) in self.servos.iter().enumerate() {
            let (id, range) = (servo.id, (rules.range_deg)(servo.id));
            if !rules.ids.contains(&id) {
                let (first, last) = (rules.ids.start(), rules.ids.end());
                return refuse(format!(
                    "{word} {id} cannot be used. Choose from {first} to {last}."
                ));
            } else if self.servos[..index].iter().any(|other| other.id == id) {
                return refuse(format!(
                    "{word} {id} is listed twice. Change or remove one."
                ));
            } else if !(range.contains(&servo.open_deg) && range.contains(&servo.closed_deg)) {
                let (low, high) = range.into_inner();
                return refuse(format!(
                    "{word} {id} needs end points from {low} to {high} degrees."
                ));
            }
        }
        Ok(())
    }

    /// Adds a servo with a free id, if the hand has room. It stays in the middle until it is set.
    pub fn add_servo(&mut self) {
        let hand = self.hand;
        let Some(rules) = &hand.servos else { return };
        let is_free = |id: &u8| self.servos.iter().all(|servo| servo.id != *id);
        let has_room = self.servos.len() < rules.max_count;
        if let Some(id) = rules.ids.clone().find(is_free).filter(|_| has_room) {
            let (low, high) = (rules.range_deg)(id).into_inner();
            let middle = low.midpoint(high);
            let added = Servo::new(id, Joint::WristRotation, middle, middle);
            let usual = rules.usual.iter().find(|servo| servo.id == id);
            self.servos.push(usual.copied().unwrap_or(added));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind(scheme: &str) -> HandKind {
        scheme.to_owned().try_into().unwrap()
    }

    #[test]
    fn the_frozen_sample_gives_each_servo_its_angle() {
        let path = gripwork_testing::in_project("tests/frozen/v1/hand-setup.json");
        let setup = HandSetup::load(&path, kind("firmata")).unwrap();
        let angles = |pose: Pose| -> Vec<f32> {
            let limits = TravelLimits([[0, 50], [0, 100], [0, 100], [0, 100], [0, 100]]);
            (setup
                .servos
                .iter()
                .map(|servo| servo.angle_deg(pose, limits)))
            .collect()
        };
        assert_eq!(angles(Pose::OPEN), [150.0, 20.0, 80.0]);
        assert_eq!(
            angles(Pose::CLOSED.with_wrist(0.0, 0.0, 9.0)),
            [100.0, 110.0, 130.0]
        );
        let senseless = Pose::of_fingers([f32::NAN; 5]).with_wrist(0.0, 0.0, f32::NAN);
        assert_eq!(angles(senseless), angles(Pose::OPEN));
        let error = HandSetup::load(&path, kind("amazing")).unwrap_err();
        assert!(error.to_string().contains("of a firmata hand"));
    }

    #[test]
    fn a_saved_set_up_is_recalled_and_a_wrong_one_is_never_replaced_by_the_usual() {
        let folder = tempfile::tempdir().unwrap();
        for hand in HandKind::ALL
            .into_iter()
            .filter(|hand| hand.servos.is_some())
        {
            let recall = || HandSetup::recall(folder.path(), hand);
            let (mut setup, path) = (
                recall().unwrap().unwrap(),
                HandSetup::file(folder.path(), hand),
            );
            setup.servos[0].closed_deg = 60.0;
            setup.add_servo();
            setup.save(&path).unwrap();
            assert_eq!(recall(), Ok(Some(setup.clone())));

            let damages: [fn(&mut Vec<Servo>); 4] = [
                Vec::clear,
                |servos| servos[0].id = 255,
                |servos| servos[0].id = servos[1].id,
                |servos| servos[0].open_deg = 200.0,
            ];
            for damage in damages {
                let mut wrong = setup.clone();
                damage(&mut wrong.servos);
                FORMAT.save(&path, &wrong).unwrap();
                assert!(recall().is_err() && wrong.save(&path).is_err());
            }
        }
    }
}
