//! The keyboard of an X server, through its XTEST extension.

use std::io::IoSlice;

use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::xproto::{ConnectionExt, KEY_PRESS_EVENT, KEY_RELEASE_EVENT};

use super::{Key, Keyboard};
use gripwork_signal::base::{Error, Result};

pub fn keyboard() -> Result<Keyboard> {
    let (server, _) = x11rb::connect(None).map_err(failure)?;
    let extension = server.extension_information("XTEST").map_err(failure)?;
    let opcode = (extension.ok_or_else(|| failure("the display has no XTEST"))?).major_opcode;
    // A key is released by the code that pressed it, even if the layout has changed since.
    let mut code = 0;
    Ok(Box::new(move |key, is_down| {
        if is_down {
            code = key_code(&server, key)?;
        }
        let request = fake_input(opcode, code, is_down);
        let sent = server.send_request_without_reply(&[IoSlice::new(&request)], Vec::new());
        sent.map_err(failure)?.check().map_err(failure)
    }))
}

/// XTEST's FakeInput request, for now and with no pointer motion.
fn fake_input(opcode: u8, code: u8, is_down: bool) -> [u8; 36] {
    const FAKE_INPUT: u8 = 2;
    let event = match is_down {
        true => KEY_PRESS_EVENT,
        false => KEY_RELEASE_EVENT,
    };
    let mut request = [0; 36];
    let [first, second] = (request.len() as u16 / 4).to_ne_bytes();
    request[..6].copy_from_slice(&[opcode, FAKE_INPUT, first, second, event, code]);
    request
}

fn key_code(server: &impl Connection, key: Key) -> Result<u8> {
    let symbol = match key {
        Key::Space => 0x20,
        Key::Enter => 0xFF0D,
        Key::Left => 0xFF51,
        Key::Up => 0xFF52,
        Key::Right => 0xFF53,
        Key::Down => 0xFF54,
        Key::Character(character) => character.into(),
    };
    let (first, last) = (server.setup().min_keycode, server.setup().max_keycode);
    let asked = server.get_keyboard_mapping(first, last - first + 1);
    let layout = asked.map_err(failure)?.reply().map_err(failure)?;
    let keys = (layout.keysyms).chunks(usize::from(layout.keysyms_per_keycode).max(1));
    let found = (first..=last)
        .zip(keys)
        .find(|(_, symbols)| symbols.contains(&symbol));
    found.map(|(code, _)| code).ok_or_else(|| {
        Error::device(format!(
            "This keyboard layout has no key {key}. Choose another with the key setting."
        ))
    })
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::device(format!(
        "Cannot press keys: {cause}. They need a desktop with X11 or XWayland."
    ))
}
