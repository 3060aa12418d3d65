//! A hand on a pseudo-terminal, for unit tests, `tests/cli` and the benchmarks.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serialport::{SerialPort, TTYPort};

/// Only keeps a broken test from hanging.
const PATIENCE: Duration = Duration::from_secs(120);
const FIRMATA_VERSION: [u8; 3] = [0xF9, 2, 5];

/// Records what it is sent, and answers as a `fingers` or `firmata` hand. Dropping it unplugs it.
pub struct FakeHand {
    pub port: String,
    received: Arc<Mutex<Vec<(Instant, u8)>>>,
}

impl FakeHand {
    /// The port is a link in `folder`, so that a later hand can appear under the same name.
    pub fn plug_in(folder: &Path) -> Self {
        // The clones, unlike the originals, are not inherited by child processes.
        let [mut master, slave] = <[TTYPort; 2]>::from(TTYPort::pair().unwrap())
            .map(|end| end.try_clone_native().unwrap());
        let link = folder.join("hand");
        std::os::unix::fs::symlink(slave.name().unwrap(), &link).unwrap();

        let received = Arc::<Mutex<Vec<_>>>::default();
        let plugged_in = Arc::downgrade(&received);
        std::thread::spawn(move || {
            let _kept_open = slave;
            let (mut line, mut move_number) = (String::new(), "0".to_owned());
            let mut byte = [0];
            while let Some(received) = plugged_in.upgrade() {
                if master.read_exact(&mut byte).is_ok() {
                    received.lock().push((Instant::now(), byte[0]));
                    line.push(byte[0].into());
                    if byte == FIRMATA_VERSION[..1] {
                        master.write_all(&FIRMATA_VERSION).ok();
                    }
                }
                if line.ends_with('\n') {
                    let answer = answer(&std::mem::take(&mut line), &mut move_number);
                    master.write_all(answer.as_bytes()).ok();
                }
            }
        });
        Self {
            port: link.to_str().unwrap().to_owned(),
            received,
        }
    }

    /// Each byte so far, and when it came.
    pub fn received(&self) -> Vec<(Instant, u8)> {
        self.received.lock().clone()
    }

    /// What has come, without the repeats of `0` that a `binary` hand gets.
    pub fn text(&self) -> String {
        let mut bytes: Vec<u8> = self.received().iter().map(|&(_, byte)| byte).collect();
        if !bytes.contains(&b'$') {
            bytes.dedup_by(|next, last| [*next, *last] == *b"00");
        }
        bytes.into_iter().map(char::from).collect()
    }

    /// The five positions of each `MOVE`, without repeats.
    pub fn moves(&self) -> Vec<String> {
        let positions = |line: &str| {
            let (_number, fields) = line.strip_prefix("$MOVE,")?.split_once(',')?;
            Some(fields.split_once('*')?.0.rsplit_once(',')?.0.to_owned())
        };
        let mut moves: Vec<_> = self.text().lines().filter_map(positions).collect();
        moves.dedup();
        moves
    }

    pub fn wait_until(&self, is_done: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_done(self) {
            assert!(
                started.elapsed() < PATIENCE,
                "the hand got {:?}",
                self.text()
            );
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

/// The system soon gives the terminal's name to another test, which a reconnecting link must not open.
impl Drop for FakeHand {
    fn drop(&mut self) {
        std::fs::remove_file(&self.port).ok();
    }
}

fn answer(line: &str, move_number: &mut String) -> String {
    if line.starts_with("$MOVE,") {
        *move_number = line.split(',').nth(1).unwrap().to_owned();
    }
    let body = if line.starts_with("$HELLO") {
        "HAND,1,fake".to_owned()
    } else {
        format!("ACK,{move_number}")
    };
    format!("${body}*{:02X}\n", body.bytes().fold(0, u8::wrapping_add))
}
