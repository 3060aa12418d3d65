//! The board emulators of `../shared`, and a recording that a test can interfere with.

use std::f64::consts::TAU;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use super::{Stored, record_command};
use gripwork_testing::shared;

pub struct Emulator {
    pub process: Process,
    pub port: String,
    /// Such as `cyton:/dev/pts/4`.
    pub source: String,
}

impl Emulator {
    pub fn start(board: &str, options: &str) -> Self {
        let script = shared(&format!("emulators/{board}_emulator.py"));
        let mut command = Command::new("python3");
        command
            .arg("-B")
            .arg(script)
            .args(options.split_whitespace())
            .stdout(Stdio::piped());
        let mut process = Process(command.spawn().unwrap());
        let port = BufReader::new(process.0.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            process,
            source: format!("{board}:{port}"),
            port,
        }
    }
}

/// The signal that both emulators state, in microvolts.
pub fn stated_uv(offset_uv: f64, rate_hz: f64, channel: usize, sample: usize) -> f64 {
    let sign = if channel % 2 == 1 { 1.0 } else { -1.0 };
    let channel = channel as f64;
    sign * offset_uv * channel
        + 10.0 * channel * (TAU * (4.0 + channel) * sample as f64 / rate_hz).sin()
}

/// Ends with the test, even a failed one.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, name: &str) {
        let command = format!("kill -{name} {}", self.0.id());
        assert!(
            Command::new("sh")
                .args(["-c", &command])
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn stall(&self, seconds: f64) {
        self.signal("STOP");
        std::thread::sleep(Duration::from_secs_f64(seconds));
        self.signal("CONT");
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub struct Running {
    pub process: Process,
    folder: TempDir,
    stderr: BufReader<ChildStderr>,
    said: String,
}

impl Running {
    /// Returns once samples have reached the disk.
    pub fn record(source: &str, options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = record_command(source, options, folder.path());
        let mut process = Process(
            command
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let stderr = BufReader::new(process.0.stderr.take().unwrap());
        let mut running = Self {
            process,
            folder,
            stderr,
            said: String::new(),
        };
        running.wait_for("Recording from");
        running.wait_for_samples();
        running
    }

    pub fn wait_for(&mut self, words: &str) {
        while !self.said.contains(words) {
            assert!(
                self.stderr.read_line(&mut self.said).unwrap() > 0,
                "no {words:?} in: {}",
                self.said
            );
        }
    }

    pub fn wait_for_samples(&mut self) {
        let path = self.folder.path().join("signal.eeg");
        let size = || path.metadata().map_or(0, |file| file.len());
        let before = size();
        while size() == before {
            assert!(self.process.0.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub(super) fn finish(mut self) -> Stored {
        self.stderr.read_to_string(&mut self.said).unwrap();
        assert!(self.process.0.wait().unwrap().success(), "{}", self.said);
        Stored::read(self.folder, self.said)
    }
}
