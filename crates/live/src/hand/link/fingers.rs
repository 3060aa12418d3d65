//! The computer's end of the `fingers` protocol, which `docs/fingers-protocol.md` defines.

use std::time::Duration;

use super::kinds::{FINGERS, HandModel, Transport};
use super::protocol::{Heard, Protocol};
use crate::hand::{Command, TravelLimits};

pub static MODEL: HandModel = HandModel {
    scheme: "fingers",
    title: "Fingers",
    description: "Sends five positions and a speed, and needs one of gripwork's sketches on the Arduino.",
    transport: Transport::Serial { baud: 9600 },
    joints: FINGERS,
    watchdog: Some(Duration::from_millis(500)),
    if_abandoned: "opens after 500 ms",
    servos: None,
    protocol: || Box::<Fingers>::default(),
};

const VERSION: &str = "1";
const MAX_LINE_BYTES: usize = 40;
const HELLO_EVERY: Duration = Duration::from_millis(250);
const GREETING_LIMIT: Duration = Duration::from_secs(4);
const HEARTBEAT_EVERY: Duration = Duration::from_millis(100);
const ANSWER_LIMIT: Duration = Duration::from_secs(1);
/// One byte at 9600 baud, 8N1.
const BYTE_TIME: Duration = Duration::from_micros(1042);

#[derive(Default)]
struct Fingers {
    incoming: Vec<u8>,
    /// Absent until the hand has greeted.
    last_answer: Option<Duration>,
    last_sent: Option<Duration>,
    /// Until then a new line would only queue in the driver, ahead of a later and better one.
    wire_busy_until: Duration,
    /// The positions and the speed of the latest move.
    move_fields: Option<String>,
    move_number: u8,
    /// The move that the hand last said it follows, or 0.
    acknowledged: u8,
}

impl Fingers {
    fn understand(&mut self, body: &str, now: Duration) -> Option<Heard> {
        match body.split(',').collect::<Vec<_>>()[..] {
            ["HAND", VERSION, _] => self.last_answer = Some(now),
            ["HAND", version, ..] => {
                return Some(Heard::Failed(format!(
                    "The hand speaks version {version} of the fingers protocol, and gripwork \
                     speaks version {VERSION}. Upload the sketch that came with this gripwork."
                )));
            }
            ["ACK", number] if self.last_answer.is_some() => {
                let before = std::mem::replace(&mut self.acknowledged, number.parse().ok()?);
                self.last_answer = Some(now);
                if self.acknowledged == 0 && before != 0 {
                    // Repeating the move would fight a person who has pressed a button.
                    self.move_number = 0;
                    return Some(Heard::LetGo);
                }
            }
            _ => {}
        }
        None
    }

    fn next_body(&mut self, fields: String, now: Duration) -> Option<String> {
        let is_due = |every| self.last_sent.is_none_or(|sent| now >= sent + every);
        if self.last_answer.is_none() {
            return is_due(HELLO_EVERY).then(|| "HELLO".to_owned());
        }
        if self.move_fields.as_ref() != Some(&fields) {
            self.move_number = self.move_number % u8::MAX + 1;
            self.move_fields = Some(fields.clone());
        } else if !is_due(HEARTBEAT_EVERY) {
            return None;
        } else if self.acknowledged == self.move_number {
            return Some("BEAT".to_owned());
        }
        Some(format!("MOVE,{},{fields}", self.move_number))
    }
}

impl Protocol for Fingers {
    fn listen(&mut self, bytes: &[u8], now: Duration) -> Heard {
        let mut news = None;
        for &byte in bytes {
            match byte {
                b'$' => self.incoming = vec![byte],
                b'\r' | b'\n' => {
                    let line = std::mem::take(&mut self.incoming);
                    let heard = checked_body(&line).and_then(|body| self.understand(body, now));
                    news = news.or(heard);
                }
                _ if self.incoming.len() < MAX_LINE_BYTES => self.incoming.push(byte),
                _ => {}
            }
        }
        news.unwrap_or_else(|| match self.last_answer {
            None if now < GREETING_LIMIT => Heard::NotYet,
            None => Heard::Failed(
                "No hand answered the greeting. Check the port and the sketch. \
                 A hand that knows only 0 and 1 needs the binary link."
                    .to_owned(),
            ),
            Some(answer) if now < answer + ANSWER_LIMIT => Heard::Ready,
            Some(_) => Heard::Failed("The hand stopped answering. Check its cable.".to_owned()),
        })
    }

    fn speak(&mut self, command: Command, limits: TravelLimits, now: Duration) -> Vec<u8> {
        if now < self.wire_busy_until {
            return Vec::new();
        }
        let [thumb, index, middle, ring, little] = limits.positions(command.pose);
        let speed = ((command.speed * 100.0).round() as u8).clamp(1, 100);
        let fields = format!("{thumb},{index},{middle},{ring},{little},{speed}");
        let Some(body) = self.next_body(fields, now) else {
            return Vec::new();
        };
        let line = format!("${body}*{:02X}\n", checksum(&body));
        self.last_sent = Some(now);
        // A heartbeat is short and rare, so a move may queue behind it.
        if body.starts_with("MOVE") {
            self.wire_busy_until = now + BYTE_TIME * line.len() as u32;
        }
        line.into_bytes()
    }

    fn forget_last_command(&mut self) {
        self.move_fields = None;
    }

    fn is_delivered(&self) -> bool {
        self.last_answer.is_none()
            || self.move_fields.is_some() && self.acknowledged == self.move_number
    }
}

fn checksum(body: &str) -> u8 {
    body.bytes().fold(0, u8::wrapping_add)
}

fn checked_body(line: &[u8]) -> Option<&str> {
    let line = str::from_utf8(line).ok()?;
    let (body, stated) = line.strip_prefix('$')?.split_once('*')?;
    (u8::from_str_radix(stated, 16) == Ok(checksum(body))).then_some(body)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_signal::gesture::Pose;
    use gripwork_testing::seeded;

    const PINCH: Command = Command {
        pose: Pose::of_fingers([0.55, 0.55, 0.0, 0.0, 0.0]),
        speed: 0.4,
    };

    impl Fingers {
        fn says(&mut self, command: Command, ms: u64) -> String {
            let line = self.speak(command, TravelLimits::default(), Duration::from_millis(ms));
            checked_body(line.trim_ascii_end()).unwrap_or("").to_owned()
        }

        fn hears(&mut self, body: &str, ms: u64) -> Heard {
            let line = format!("${body}*{:02X}\r\n", checksum(body));
            self.listen(line.as_bytes(), Duration::from_millis(ms))
        }

        fn greeted() -> Self {
            let mut fingers = Self::default();
            fingers.hears("HAND,1,servo", 0);
            fingers
        }
    }

    #[test]
    fn the_conversation_on_the_protocol_page_takes_place() {
        let page = include_str!("../../../../../docs/fingers-protocol.md");
        let rows = page.lines().filter(|row| row.starts_with("| `$"));
        let commands = [Command::OPEN, Command::OPEN, PINCH, PINCH, PINCH];
        let mut fingers = Fingers::default();
        let mut heard = Vec::new();
        for ((row, command), turn) in rows.zip(commands).zip(0..) {
            let cells: Vec<_> = row.split('`').map(|cell| format!("{cell}\n")).collect();
            let now = HEARTBEAT_EVERY * turn;
            let said = fingers.speak(command, TravelLimits::default(), now);
            assert_eq!(String::from_utf8(said).unwrap(), cells[1]);
            heard.push(fingers.listen(cells[3].as_bytes(), now));
        }
        assert_eq!(heard[3..], [Heard::Ready, Heard::LetGo]);
        assert_eq!(fingers.says(PINCH, 600), "BEAT");
    }

    #[test]
    fn a_move_is_repeated_until_it_is_acknowledged() {
        let mut fingers = Fingers::greeted();
        let first = fingers.says(PINCH, 0);
        assert_eq!(fingers.says(PINCH, 90), "");
        assert_eq!(fingers.says(PINCH, 100), first);
        assert!(!fingers.is_delivered());
        fingers.hears("ACK,1", 150);
        assert_eq!(fingers.says(PINCH, 200), "BEAT");
    }

    #[test]
    fn moves_never_come_faster_than_the_wire_and_their_numbers_skip_zero() {
        let mut fingers = Fingers::greeted();
        for turn in 0..255 {
            let [this, other] = if turn % 2 == 0 {
                [PINCH, Command::OPEN]
            } else {
                [Command::OPEN, PINCH]
            };
            assert_ne!(fingers.says(this, turn * 40), "");
            assert_eq!(fingers.says(other, turn * 40 + 10), "");
        }
        assert!(fingers.says(Command::OPEN, 20_000).starts_with("MOVE,1,"));
    }

    #[test]
    fn silence_and_another_version_are_failures() {
        let fails = |heard, words| matches!(heard, Heard::Failed(why) if why.contains(words));
        assert_eq!(Fingers::default().hears("ACK,1", 3900), Heard::NotYet);
        assert!(fails(Fingers::default().hears("", 4000), "binary link"));
        assert!(fails(Fingers::default().hears("HAND,2,x", 0), "version 2"));
        assert!(fails(Fingers::greeted().hears("", 1000), "stopped"));
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_greeting_is_found_after_any_junk_in_any_pieces(junk: Vec<u8>, piece in 1..9usize) {
            let mut fingers = Fingers::default();
            prop_assert_eq!(fingers.listen(&junk, Duration::ZERO), Heard::NotYet);
            let greeting = format!("$HAND,1,x*{:02x}\n", checksum("HAND,1,x"));
            for bytes in greeting.as_bytes().chunks(piece) {
                fingers.listen(bytes, Duration::ZERO);
            }
            prop_assert_eq!(fingers.listen(&[], Duration::ZERO), Heard::Ready);
        }
    }
}
