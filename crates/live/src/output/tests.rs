//! Outputs behind a real gate, with a keyboard that only takes notes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::keys::Keys;
use super::{Key, Message, Output, OutputSettings};
use crate::hand::{Command, Hand, Intent};
use gripwork_signal::gesture::Pose;

const PATIENCE: Duration = Duration::from_secs(30);

fn settings(classes: &[&str]) -> OutputSettings {
    OutputSettings {
        classes: classes.iter().map(|&class| class.to_owned()).collect(),
        ..OutputSettings::default()
    }
}

fn intent(class: Option<usize>) -> Intent {
    Intent {
        command: Command {
            pose: Pose::CLOSED.with_wrist(0.0, 0.0, -0.5),
            speed: 0.5,
        },
        standing: class.map(|class| (class, 0.9)),
        end_sample: 100,
    }
}

pub fn message(classes: &[&str], class: Option<usize>) -> Message {
    Message {
        intent: intent(class),
        stamp_s: 7.0,
        settings: Arc::new(settings(classes)),
    }
}

/// An output whose space bar is down.
fn grasping() -> (Hand, Output, Receiver<(Key, bool)>) {
    let (hand, (sender, events)) = (Hand::default(), crossbeam_channel::unbounded());
    let keyboard = Box::new(move |key, is_down| {
        sender.send((key, is_down)).ok();
        Ok(())
    });
    let keys = Box::new(Keys::new(keyboard));
    let output = Output::start(keys, &hand, settings(&["rest", "grasp", "open"])).unwrap();
    hand.follow(intent(Some(1)), None);
    assert_eq!(events.recv_timeout(PATIENCE), Ok((Key::Space, true)));
    (hand, output, events)
}

#[test]
fn a_key_is_held_through_its_gesture_and_released_before_the_next() {
    let (hand, output, events) = grasping();
    for class in [1, 1, 2, 2, 0, 1] {
        hand.follow(intent(Some(class)), None);
    }
    drop(output);
    let expected = [
        (Key::Space, false),
        (Key::Up, true),
        (Key::Up, false),
        (Key::Space, true),
        (Key::Space, false),
    ];
    assert_eq!(Vec::from_iter(events), expected);
}

#[test]
fn every_stop_and_fault_releases_the_key() {
    let causes: [fn(&Hand, &Output); 6] = [
        |hand, _| hand.stop(),
        |hand, _| hand.set_signal_fault(Some("Railed."), 0),
        // The decoder hangs after this decision, and no link is there to notice.
        |hand, _| hand.follow(intent(Some(1)), Some(Instant::now())),
        |_, output| output.running().cancel(),
        |_, output| {
            output.configure(OutputSettings {
                are_keys_paused: true,
                ..settings(&["rest", "grasp"])
            });
        },
        |hand, output| {
            output.configure(OutputSettings {
                last_sample: Some(99),
                ..settings(&["rest", "grasp"])
            });
            hand.follow(intent(Some(1)), None);
        },
    ];
    for cause in causes {
        let (hand, output, events) = grasping();
        cause(&hand, &output);
        assert_eq!(events.recv_timeout(PATIENCE), Ok((Key::Space, false)));
        drop(output);
        assert_eq!(events.iter().count(), 0);
    }
}
