//! A short tone, handed to whichever player the system has. With none, or no speaker, it is silent.

use std::path::Path;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

const RATE_HZ: u32 = 22_050;
const TONE_S: f32 = 0.15;

#[derive(Clone, Copy, Debug)]
pub enum Tone {
    High,
    Low,
}

#[derive(Default)]
pub struct Speaker {
    folder: Option<TempDir>,
    playing: Option<Child>,
    /// Players before this one are absent or have failed.
    first_player: usize,
}

impl Speaker {
    pub fn play(&mut self, tone: Tone) {
        self.finish();
        self.folder = self.folder.take().or_else(|| tempfile::tempdir().ok());
        let Some(folder) = &self.folder else { return };
        let path = folder.path().join(format!("{tone:?}.wav"));
        if !path.exists() && write_tone(&path, tone).is_err() {
            return;
        }
        for mut player in players(&path).into_iter().skip(self.first_player) {
            self.playing = player
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .ok();
            if self.playing.is_some() {
                return;
            }
            self.first_player += 1;
        }
    }

    fn finish(&mut self) {
        let Some(mut player) = self.playing.take() else {
            return;
        };
        if player
            .try_wait()
            .is_ok_and(|ended| ended.is_some_and(|status| !status.success()))
        {
            self.first_player += 1;
        }
        player.kill().ok();
        player.wait().ok();
    }
}

impl Drop for Speaker {
    fn drop(&mut self) {
        self.finish();
    }
}

#[cfg(not(windows))]
fn players(wav: &Path) -> Vec<Command> {
    let command = |program| {
        let mut command = Command::new(program);
        command.arg(wav);
        command
    };
    ["afplay", "pw-play", "paplay", "aplay"].map(command).into()
}

#[cfg(windows)]
fn players(wav: &Path) -> Vec<Command> {
    use std::os::windows::process::CommandExt;
    const CREATE_NO_WINDOW: u32 = 0x0800_0000;
    let mut command = Command::new("powershell");
    command
        .args([
            "-NoProfile",
            "-Command",
            "(New-Object Media.SoundPlayer $env:GRIPWORK_TONE).PlaySync()",
        ])
        .env("GRIPWORK_TONE", wav)
        .creation_flags(CREATE_NO_WINDOW);
    vec![command]
}

fn write_tone(path: &Path, tone: Tone) -> hound::Result<()> {
    use std::f32::consts::{PI, TAU};
    let pitch_hz = match tone {
        Tone::High => 880.0,
        Tone::Low => 440.0,
    };
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE_HZ,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    for index in 0..(TONE_S * RATE_HZ as f32) as u32 {
        let time_s = index as f32 / RATE_HZ as f32;
        // It swells and fades, because a sudden edge clicks.
        let loudness = 0.4 * f32::from(i16::MAX) * (PI * time_s / TONE_S).sin();
        writer.write_sample((loudness * (TAU * pitch_hz * time_s).sin()) as i16)?;
    }
    writer.finalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_high_tone_is_a_wav_file_of_880_hz() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tone.wav");
        write_tone(&path, Tone::High).unwrap();
        let samples: Vec<i16> = hound::WavReader::open(path)
            .unwrap()
            .into_samples()
            .flatten()
            .collect();
        let cycles = samples
            .windows(2)
            .filter(|pair| pair[0] <= 0 && pair[1] > 0)
            .count();
        assert_eq!(cycles, 132);
    }
}
