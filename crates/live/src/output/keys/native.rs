//! The keyboard of Windows and macOS.

use enigo::{Direction, Enigo, Keyboard as _, Settings};

use super::{Key, Keyboard};
use gripwork_signal::base::{Error, Result};

pub fn keyboard() -> Result<Keyboard> {
    let mut system = Enigo::new(&Settings::default()).map_err(failure)?;
    Ok(Box::new(move |key, is_down| {
        let key = match key {
            Key::Space => enigo::Key::Space,
            Key::Enter => enigo::Key::Return,
            Key::Left => enigo::Key::LeftArrow,
            Key::Right => enigo::Key::RightArrow,
            Key::Up => enigo::Key::UpArrow,
            Key::Down => enigo::Key::DownArrow,
            Key::Character(character) => enigo::Key::Unicode(character),
        };
        let direction = match is_down {
            true => Direction::Press,
            false => Direction::Release,
        };
        system.key(key, direction).map_err(failure)
    }))
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::device(format!(
        "Cannot press keys: {cause}. On macOS, allow gripwork under Privacy & Security > Accessibility."
    ))
}
