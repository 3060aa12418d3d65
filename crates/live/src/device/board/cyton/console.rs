//! The text commands of a Cyton that is not streaming.

use std::time::Duration;

use memchr::memmem;

use super::super::link::BoardLink;
use crate::device::CYTON_GAINS;
use gripwork_signal::base::{Error, Result};

const CHANNEL_LETTERS: &[u8; 16] = b"12345678QWERTYUI";
const REPLY_END: &[u8] = b"$$$";
/// The board pauses for over half a second before it answers a reset.
const PATIENCE: Duration = Duration::from_secs(3);
/// Firmware 1 needs over 10 ms between characters.
const SLOW_TYPING: Duration = Duration::from_millis(15);

pub struct Console {
    pub link: BoardLink,
    pub has_daisy: bool,
    /// The major version.
    firmware: u8,
}

#[derive(Clone, Copy)]
pub struct ChannelSetting {
    pub is_on: bool,
    pub gain: u8,
    /// Measured against SRB2, rather than between the channel's own two pins.
    pub shares_reference: bool,
}

impl Console {
    /// Stops and resets the board, which an earlier program may have left streaming.
    pub async fn reset(mut link: BoardLink) -> Result<Self> {
        link.write(b"s")?;
        link.drain().await?;
        link.write(b"v")?;
        let Some(banner) = link
            .read_until(PATIENCE, |bytes| reply_with(bytes, &["OpenBCI", "Failure"]))
            .await?
        else {
            return Err(link.not_recognised(
                "a Cyton",
                "Choose the dongle's port, and set the dongle's switch to GPIO 6.",
            ));
        };
        check(&banner)?;
        link.farewell = vec![b"s".to_vec()];
        let mut console = Self {
            link,
            has_daisy: banner.contains("On Daisy"),
            firmware: match banner.split_once("Firmware") {
                None => 1,
                Some((_, version)) if version.starts_with(": v2") => 2,
                Some(_) => 3,
            },
        };
        if console.firmware == 3 {
            // In any other mode the accelerometer's bytes carry something else.
            console.command("/0").await?;
        }
        Ok(console)
    }

    pub async fn remove_daisy(&mut self) -> Result<()> {
        self.has_daisy = false;
        self.command("c").await
    }

    pub async fn set_channel(&mut self, index: usize, setting: ChannelSetting) -> Result<()> {
        self.command(&channel_command(index, setting)).await
    }

    /// Switches the measuring current on a channel's P and N pins.
    pub async fn set_lead_off(&mut self, index: usize, pins: [bool; 2]) -> Result<()> {
        let [p, n] = pins.map(u8::from);
        self.command(&format!("z{}{p}{n}Z", char::from(CHANNEL_LETTERS[index])))
            .await
    }

    pub async fn start_test_signal(&mut self) -> Result<()> {
        match self.firmware {
            // Only firmware 3 answers this command.
            1 | 2 => self.type_slowly("-").await,
            _ => self.command("-").await,
        }
    }

    /// Sends a command, and discards whatever the board says to it.
    async fn type_slowly(&mut self, command: &str) -> Result<()> {
        for letter in command.bytes() {
            self.link.write(&[letter])?;
            self.link.board.wait(SLOW_TYPING).await;
        }
        self.link.drain().await
    }

    /// Sends a command that has a reply, and waits for it.
    async fn command(&mut self, command: &str) -> Result<()> {
        if self.firmware == 1 {
            return self.type_slowly(command).await;
        }
        self.link.unread.clear();
        self.link.write(command.as_bytes())?;
        let reply = self
            .link
            .read_until(PATIENCE, |bytes| reply_with(bytes, &[""]))
            .await?;
        self.link.unread.clear();
        check(&reply.ok_or_else(|| {
            Error::device(
                "The Cyton stopped answering. Move it closer to its dongle and try again.",
            )
        })?)
    }
}

fn channel_command(
    index: usize,
    ChannelSetting {
        is_on,
        gain,
        shares_reference,
    }: ChannelSetting,
) -> String {
    let letter = char::from(CHANNEL_LETTERS[index]);
    let gain_code = CYTON_GAINS
        .iter()
        .take_while(|&&lower| lower < gain)
        .count();
    let [power_down, bias, srb2] = [!is_on, is_on, is_on && shares_reference].map(u8::from);
    format!("x{letter}{power_down}{gain_code}0{bias}{srb2}0X")
}

/// The first finished reply, from one of `openings` on. Old packets may come before it.
fn reply_with(bytes: &[u8], openings: &[&str]) -> Option<String> {
    let start = openings
        .iter()
        .filter_map(|opening| memmem::find(bytes, opening.as_bytes()))
        .min()?;
    let length = memmem::find(&bytes[start..], REPLY_END)?;
    Some(String::from_utf8_lossy(&bytes[start..start + length]).into_owned())
}

fn check(reply: &str) -> Result<()> {
    if reply.contains("failed to poll") || reply.contains("System is Down") {
        return Err(Error::device(
            "The dongle is there, but the Cyton is switched off, out of range or on another radio channel. \
             Set the board's switch to PC and check its battery.",
        ));
    }
    match reply.find("Failure").or_else(|| reply.find("Timeout")) {
        Some(start) => Err(Error::device(format!(
            "The Cyton refused a setting ({}). Switch it off and on, and try again.",
            reply[start..].trim().escape_debug()
        ))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_spelled_as_documented() {
        let pair = ChannelSetting {
            is_on: true,
            gain: 24,
            shares_reference: false,
        };
        assert_eq!(channel_command(0, pair), "x1060100X");
        assert_eq!(
            channel_command(
                8,
                ChannelSetting {
                    gain: 4,
                    shares_reference: true,
                    ..pair
                }
            ),
            "xQ020110X"
        );
        assert_eq!(
            channel_command(
                2,
                ChannelSetting {
                    is_on: false,
                    shares_reference: true,
                    ..pair
                }
            ),
            "x3160000X"
        );
    }

    #[test]
    fn a_finished_reply_can_still_be_a_failure() {
        let reply =
            reply_with(b"\xa0$$$Failure: too few chars$$$", &["OpenBCI", "Failure"]).unwrap();
        assert!(
            check(&reply)
                .unwrap_err()
                .to_string()
                .contains("too few chars")
        );
        assert_eq!(reply_with(b"$$$OpenBCI V3", &["OpenBCI"]), None);
    }
}
