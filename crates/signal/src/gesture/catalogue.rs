//! The table of known gestures. A label outside it is still a valid class, without a pose.

use serde::{Deserialize, Serialize};

use super::Pose;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    #[default]
    English,
    Indonesian,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gesture {
    /// The label in events and models.
    pub name: &'static str,
    /// Labels that other protocols and data sets use for the same movement.
    pub aliases: &'static [&'static str],
    pub english: &'static str,
    pub indonesian: &'static str,
    pub pose: Pose,
}

const fn gesture(
    name: &'static str,
    aliases: &'static [&'static str],
    [english, indonesian]: [&'static str; 2],
    pose: Pose,
) -> Gesture {
    Gesture {
        name,
        aliases,
        english,
        indonesian,
        pose,
    }
}

const fn fingers(flexions: [f32; 5]) -> Pose {
    Pose::of_fingers(flexions)
}

const fn wrist(flexion: f32, deviation: f32, rotation: f32) -> Pose {
    fingers([0.1; 5]).with_wrist(flexion, deviation, rotation)
}

#[rustfmt::skip]
pub const GESTURES: &[Gesture] = &[
    gesture("rest", &["relax", "neutral", "no-motion", "idle"], ["Relax", "Rileks"], Pose::RELAXED),
    gesture("open", &["hand-open", "open-hand"], ["Open", "Buka"], Pose::OPEN),
    gesture("grasp", &["close", "fist", "grip", "hand-close", "closed"], ["Grasp", "Genggam"], Pose::CLOSED),
    gesture("pinch", &["precision-closed", "precision"], ["Pinch", "Jepit"], fingers([0.55, 0.55, 0.0, 0.0, 0.0])),
    gesture("point", &["finger-point"], ["Point", "Tunjuk"], fingers([1.0, 0.0, 1.0, 1.0, 1.0])),
    gesture("tripod", &["chuck"], ["Tripod grip", "Jepit tiga jari"], fingers([0.55, 0.55, 0.55, 1.0, 1.0])),
    gesture("power", &["power-grip"], ["Power grip", "Genggam kuat"], fingers([0.4, 0.6, 0.6, 0.6, 0.6])),
    gesture("mouse", &[], ["Mouse grip", "Pegang tetikus"], fingers([0.35, 0.1, 0.1, 0.65, 0.65]).with_wrist(-0.3, 0.0, 0.7)),
    gesture("thumb", &[], ["Bend the thumb", "Tekuk ibu jari"], fingers([1.0, 0.0, 0.0, 0.0, 0.0])),
    gesture("index", &[], ["Bend the index finger", "Tekuk telunjuk"], fingers([0.0, 1.0, 0.0, 0.0, 0.0])),
    gesture("middle", &[], ["Bend the middle finger", "Tekuk jari tengah"], fingers([0.0, 0.0, 1.0, 0.0, 0.0])),
    gesture("ring", &[], ["Bend the ring finger", "Tekuk jari manis"], fingers([0.0, 0.0, 0.0, 1.0, 0.0])),
    gesture("little", &["pinky"], ["Bend the little finger", "Tekuk kelingking"], fingers([0.0, 0.0, 0.0, 0.0, 1.0])),
    gesture("flexion", &["wrist-flexion", "flex"], ["Bend the wrist in", "Tekuk pergelangan ke dalam"], wrist(1.0, 0.0, 0.0)),
    gesture("extension", &["wrist-extension", "extend"], ["Bend the wrist back", "Tekuk pergelangan ke luar"], wrist(-1.0, 0.0, 0.0)),
    gesture("radial", &["radial-deviation"], ["Tilt toward the thumb", "Miringkan ke ibu jari"], wrist(0.0, 1.0, 0.0)),
    gesture("ulnar", &["ulnar-deviation"], ["Tilt toward the little finger", "Miringkan ke kelingking"], wrist(0.0, -1.0, 0.0)),
    gesture("pronation", &[], ["Turn the palm down", "Putar telapak ke bawah"], wrist(0.0, 0.0, 1.0)),
    gesture("supination", &[], ["Turn the palm up", "Putar telapak ke atas"], wrist(0.0, 0.0, -1.0)),
];

/// The gesture that a label stands for, whatever its case and word separators.
pub fn find(label: &str) -> Option<&'static Gesture> {
    let label = label.trim().to_lowercase().replace([' ', '_'], "-");
    GESTURES
        .iter()
        .find(|gesture| gesture.name == label || gesture.aliases.contains(&label.as_str()))
}

pub fn is_rest(label: &str) -> bool {
    find(label).is_some_and(|gesture| gesture.name == "rest")
}

/// What to show a subject for a label: the label itself if it is not a known gesture.
pub fn cue_words(label: &str, language: Language) -> &str {
    match (find(label), language) {
        (Some(gesture), Language::English) => gesture.english,
        (Some(gesture), Language::Indonesian) => gesture.indonesian,
        (None, _) => label,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pose_differs_plainly_from_the_others() {
        for (index, a) in GESTURES.iter().enumerate() {
            for b in &GESTURES[..index] {
                assert!(a.pose.distance(b.pose) >= 0.25, "{} and {}", a.name, b.name);
            }
        }
    }

    #[test]
    fn labels_of_other_protocols_are_known() {
        assert_eq!(find("Hand close").unwrap().pose, Pose::CLOSED);
        assert!(is_rest("relax") && !is_rest("open"));
        assert_eq!(cue_words("fist", Language::Indonesian), "Genggam");
        assert_eq!(cue_words("wave", Language::Indonesian), "wave");
    }
}
