//! The outputs that publish LSL streams: our own, and those that MyoGestic's virtual hand reads.

use super::{JOINTS, Message, OutputKind, Sink};
use crate::lsl::{ChannelLabel, DECISIONS_STREAM, Publisher};
use gripwork_signal::base::Result;

pub static LSL: OutputKind = OutputKind {
    name: "lsl",
    title: "LSL",
    description: "Lab Streaming Layer: a marker at each change of class in gripwork-decisions, and the fingers and the wrist in gripwork-pose.",
    usual_address: None,
    open: |_| Ok(Box::new(OwnStreams::open()?)),
};

pub static MYOGESTIC: OutputKind = OutputKind {
    name: "myogestic",
    title: "MyoGestic's virtual hand",
    description: "The LSL streams that versions 1 and 2 of MyoGestic's Virtual Hand Interface look for.",
    usual_address: None,
    open: |_| Ok(Box::new(VirtualHand::open()?)),
};

fn pose_stream(name: &str, kind: &str, joints: &[&str]) -> Result<Publisher> {
    let label = |joint: &&str| ChannelLabel {
        name: (*joint).to_owned(),
        unit: "normalized".to_owned(),
        kind: "Position".to_owned(),
    };
    let labels: Vec<_> = joints.iter().map(label).collect();
    Publisher::numbers([name, name], kind, 0.0, &labels)
}

struct OwnStreams {
    decisions: Publisher,
    pose: Publisher,
    /// The last marker.
    class: Option<String>,
}

impl OwnStreams {
    fn open() -> Result<Self> {
        Ok(Self {
            decisions: Publisher::markers(DECISIONS_STREAM)?,
            pose: pose_stream(
                "gripwork-pose",
                "Position",
                &JOINTS.map(|joint| joint.name()),
            )?,
            class: None,
        })
    }
}

impl Sink for OwnStreams {
    fn send(&mut self, message: &Message) -> Result<()> {
        let (_, class) = message.class();
        let has_begun = self.class.is_some() || message.standing().is_some();
        if has_begun && self.class.as_deref() != Some(class) {
            self.decisions.push_text(class, message.stamp_s);
            self.class = Some(class.to_owned());
        }
        self.pose.push(&message.joints(), message.stamp_s);
        Ok(())
    }
}

impl Drop for OwnStreams {
    fn drop(&mut self) {
        Publisher::linger([&self.decisions, &self.pose]);
    }
}

/// In the order of version 1's channels, by the names of version 2's streams.
const VIRTUAL_JOINTS: [&str; 9] = [
    "thumb.flexion",
    "thumb.abduction",
    "index",
    "middle",
    "ring",
    "little",
    "wrist.flexion",
    "wrist.abduction",
    "wrist.rotation",
];

struct VirtualHand {
    version_1: Publisher,
    version_2: Vec<Publisher>,
}

impl VirtualHand {
    fn open() -> Result<Self> {
        let stream =
            |joint: &&str| pose_stream(&format!("vhi.prediction.{joint}"), "Control", &[*joint]);
        Ok(Self {
            version_1: pose_stream("MyoGestic_Output", "Control", &VIRTUAL_JOINTS)?,
            version_2: VIRTUAL_JOINTS.iter().map(stream).collect::<Result<_>>()?,
        })
    }
}

impl Sink for VirtualHand {
    fn send(&mut self, message: &Message) -> Result<()> {
        // Our poses have no abduction of the thumb.
        let mut values = message.joints().to_vec();
        values.insert(1, 0.0);
        self.version_1.push(&values, message.stamp_s);
        for (stream, value) in self.version_2.iter().zip(values) {
            stream.push(&[value], message.stamp_s);
        }
        Ok(())
    }
}

impl Drop for VirtualHand {
    fn drop(&mut self) {
        Publisher::linger(self.version_2.iter().chain([&self.version_1]));
    }
}
