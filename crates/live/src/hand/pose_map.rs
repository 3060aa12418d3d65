//! Which pose each class of a model stands for.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::{self, Pose, Wrist};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    /// The hand stays as it is.
    Hold,
    Move(Pose),
    /// The wrist turns, and the fingers keep their grip for as long as the muscles work.
    Turn(Wrist),
}

impl Action {
    pub const OPEN: Self = Self::Move(Pose::OPEN);

    /// What a class does unless the user says otherwise.
    pub fn usual_for(label: &str) -> Self {
        let is_of_the_wrist = |pose: Pose| {
            pose.wrist != Wrist::default() && pose.fingers.iter().all(|&bend| bend < 0.2)
        };
        match gesture::find(label).map(|gesture| gesture.pose) {
            _ if gesture::is_rest(label) => Self::OPEN,
            Some(pose) if is_of_the_wrist(pose) => Self::Turn(pose.wrist),
            Some(pose) => Self::Move(pose),
            None => Self::Hold,
        }
    }

    /// Reads `hold`, a known gesture such as `close`, or five per cents such as `60:60:0:0:0`.
    fn parse(text: &str) -> Result<Self> {
        let per_cent = |number: &str| {
            let value = number.trim().parse::<u8>().ok()?;
            (value <= 100).then(|| f32::from(value) / 100.0)
        };
        let fingers: Option<Vec<f32>> = text.split(':').map(per_cent).collect();
        if let Some(fingers) = fingers.and_then(|fingers| fingers.try_into().ok()) {
            Ok(Self::Move(Pose::of_fingers(fingers)))
        } else if text.eq_ignore_ascii_case("hold") || gesture::find(text).is_some() {
            Ok(Self::usual_for(text))
        } else {
            Err(Error::usage(format!(
                "\"{text}\" is not a pose. Use close, open, hold, a gesture such as pinch, \
                 or five finger positions from 0 to 100 such as 60:60:0:0:0."
            )))
        }
    }
}

/// The user's choices, by label. Every other class does what is usual for its name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PoseMap(BTreeMap<String, Action>);

impl PoseMap {
    /// Reads text such as `fist=close,rest=hold`, which may name only rest and these `classes`.
    pub fn parse(text: &str, classes: &[String]) -> Result<Self> {
        let classes = &with_rest(classes);
        let mut map = Self::default();
        for entry in text.split(',').filter(|entry| !entry.trim().is_empty()) {
            let (label, action) = entry.rsplit_once('=').ok_or_else(|| {
                Error::usage(format!(
                    "\"{entry}\" does not map a class to a pose. Write it as in fist=close,rest=open."
                ))
            })?;
            map.set(
                find_class(label.trim(), classes)?,
                Action::parse(action.trim())?,
            );
        }
        Ok(map)
    }

    pub fn action(&self, label: &str) -> Action {
        let chosen = self.0.get(label).copied();
        chosen.unwrap_or_else(|| Action::usual_for(label))
    }

    pub fn set(&mut self, label: &str, action: Action) {
        self.0.insert(label.to_owned(), action);
    }
}

/// The classes, and after them rest if they have none: an arm can rest whatever its model knows.
pub(super) fn with_rest(classes: &[String]) -> Vec<String> {
    let lacks_rest = !classes.iter().any(|label| gesture::is_rest(label));
    let added = lacks_rest.then(|| "rest".to_owned());
    classes.iter().cloned().chain(added).collect()
}

/// By its own name, or else by another name for the same gesture.
pub(crate) fn find_class<'a>(label: &str, classes: &'a [String]) -> Result<&'a String> {
    let known = gesture::find(label);
    let find = |is_it: &dyn Fn(&str) -> bool| classes.iter().find(|class| is_it(class));
    find(&|class| class == label)
        .or_else(|| find(&|class| class.to_lowercase() == label.to_lowercase()))
        .or_else(|| find(&|class| known.is_some() && gesture::find(class) == known))
        .ok_or_else(|| {
            Error::usage(format!(
                "The model has no class \"{label}\". Its classes are {}.",
                classes.join(", ")
            ))
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<PoseMap> {
        PoseMap::parse(text, &["Relax", "grasp", "a=b", "wave"].map(String::from))
    }

    #[test]
    fn a_map_overrides_only_the_classes_that_it_names() {
        let map = parse(" fist = pinch, relax=HOLD,a=b=100:0:0:0:50,").unwrap();
        assert_eq!(map.action("grasp"), Action::usual_for("pinch"));
        assert_eq!(map.action("Relax"), Action::Hold);
        let pose = Pose::of_fingers([1.0, 0.0, 0.0, 0.0, 0.5]);
        assert_eq!(map.action("a=b"), Action::Move(pose));
        assert_eq!(map.action("wave"), Action::Hold);
        assert!(matches!(map.action("pronation"), Action::Turn(_)));
        assert!(matches!(map.action("mouse"), Action::Move(_)));
    }

    #[test]
    fn a_wrong_map_says_what_is_allowed() {
        for (text, words) in [
            ("grasp", "fist=close"),
            ("kick=close", "Relax, grasp"),
            ("wave=shut", "not a pose"),
            ("wave=0:0:0:0", "not a pose"),
            ("wave=0:0:0:0:101", "not a pose"),
        ] {
            assert!(parse(text).unwrap_err().to_string().contains(words));
        }
    }
}
