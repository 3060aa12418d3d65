//! Holds a key down for as long as a gesture lasts, so that any game can be played with it.

mod map;
#[cfg_attr(not(feature = "keys"), path = "absent.rs")]
#[cfg_attr(
    all(feature = "keys", any(windows, target_os = "macos")),
    path = "native.rs"
)]
#[cfg_attr(
    all(feature = "keys", not(any(windows, target_os = "macos"))),
    path = "x11.rs"
)]
mod system;

use super::{Message, OutputKind, Sink};
use gripwork_signal::base::Result;
pub use map::{Key, KeyMap};

pub static KEYS: OutputKind = OutputKind {
    name: "keys",
    title: "Key presses",
    description: "Holds a key down while a gesture lasts, in whichever program has the keyboard.",
    usual_address: None,
    open: |_| Ok(Box::new(Keys::new(system::keyboard()?))),
};

/// Presses a key, or with `false` releases it.
pub type Keyboard = Box<dyn FnMut(Key, bool) -> Result<()> + Send>;

pub(super) struct Keys {
    keyboard: Keyboard,
    held: Option<Key>,
}

impl Keys {
    pub fn new(keyboard: Keyboard) -> Self {
        Self {
            keyboard,
            held: None,
        }
    }

    fn hold(&mut self, wanted: Option<Key>) -> Result<()> {
        if let Some(key) = self.held.filter(|_| self.held != wanted) {
            (self.keyboard)(key, false)?;
            self.held = None;
        }
        if let Some(key) = wanted.filter(|_| self.held != wanted) {
            (self.keyboard)(key, true)?;
            self.held = wanted;
        }
        Ok(())
    }
}

impl Sink for Keys {
    fn send(&mut self, message: &Message) -> Result<()> {
        let settings = &message.settings;
        let standing = message.standing().filter(|_| !settings.are_keys_paused);
        self.hold(standing.and_then(|(class, ..)| settings.keys.key(&settings.classes, class)))
    }
}

/// Even a panic lets go of the key.
impl Drop for Keys {
    fn drop(&mut self) {
        self.hold(None).ok();
    }
}
