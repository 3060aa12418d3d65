//! Delsys Trigno, through the server of the Trigno Control Utility. Its settings are only read.

use std::time::Duration;

use super::link::BoardLink;
use super::rate_meter::{MEASURING_TOLERANCE, measure_rate, nominal_rate};
use super::{Board, Connection, Decoded, Decoder, Packet};
use crate::device::{Address, Setting, SourceKind, kinds::Origin, network};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{ChannelInfo, Role, Unit};

pub static SOURCE: SourceKind = SourceKind {
    name: "trigno",
    title: "Delsys Trigno",
    short_title: "Trigno",
    wiring: "Close EMGworks. Start the Trigno Control Utility and pair the sensors in it. \
        If it runs on this computer, the address is 127.0.0.1.",
    has_leads: false,
    address: Address::Host {
        default_port: COMMAND_PORT,
    },
    settings: &[],
    hidden_settings: &[Setting::Rate],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

pub const COMMAND_PORT: u16 = 50_040;
/// How far above the command port the EMG is, for newer sensors and for legacy ones.
const DATA_PORT_OFFSETS: [u16; 2] = [3, 1];
const SLOTS: usize = 16;
const ROW_LENGTH: usize = 4 * SLOTS;
const USUAL_FRAME_S: f64 = 0.0135;
const ANSWER: Duration = Duration::from_secs(3);
const FIRST_ROW: Duration = Duration::from_secs(8);
const MAX_REPLY_LENGTH: usize = 4096;

async fn connect(board: Board) -> Result<Connection> {
    let mut server = Server::greet(&board).await?;
    let (columns, channels): (Vec<_>, Vec<_>) = server.emg_channels().await?.into_iter().unzip();
    if channels.is_empty() {
        return Err(Error::device(
            "The Trigno has no EMG sensor paired. Pair one in the Trigno Control Utility.",
        ));
    }
    let decoder = TrignoDecoder {
        columns,
        is_big_endian: server.ask("ENDIANNESS?").await? == "BIG",
        pending: Vec::new(),
        lost: 0,
    };
    let (mut link, is_legacy) = open_data_port(&board).await?;
    let frame_s = server.number("FRAME INTERVAL?").await?;
    let frame_s =
        (frame_s.filter(|seconds| (0.001..1.0).contains(seconds))).unwrap_or(USUAL_FRAME_S);
    let stated_hz = server.stated_rate_hz(frame_s, is_legacy).await?;
    server.start().await?;
    link.control = Some(Box::new(server.0));

    let has_a_row = |bytes: &[u8]| (bytes.len() >= ROW_LENGTH).then_some(());
    link.read_until(FIRST_ROW, has_a_row).await?.ok_or_else(|| {
        Error::device("The Trigno started, but sends no EMG. Switch its sensors on, and switch off its start trigger.")
    })?;
    link.forget_rows_if_reconnecting(ROW_LENGTH);
    let (rate_hz, warning) = match board.options.rate_hz {
        Some(rate_hz) => (rate_hz, None),
        None => {
            let measured_hz = measure_rate(&mut link, decoder.clone()).await;
            true_rate(stated_hz, measured_hz.unwrap_or(stated_hz), frame_s)
        }
    };
    let device = SOURCE.title.to_owned();
    let mut connection = Connection::new(link, device, rate_hz, channels, decoder);
    connection.status.warnings.extend(warning);
    Ok(connection)
}

/// Also tells whether it is the port for legacy sensors.
async fn open_data_port(board: &Board) -> Result<(BoardLink, bool)> {
    let (host, port) = network::split(&board.spec.address(), COMMAND_PORT)?;
    let ports = DATA_PORT_OFFSETS.map(|offset| port.saturating_add(offset));
    for (data_port, is_legacy) in ports.into_iter().zip([false, true]) {
        if let Ok((link, _)) = board.at(&network::join(&host, data_port)).connect().await {
            return Ok((link, is_legacy));
        }
    }
    Err(Error::device(format!(
        "The Trigno answers on {host}, but its data ports {} and {} do not. Let them through the firewall.",
        ports[0], ports[1]
    )))
}

/// Some versions of the server state a rate other than the one that they send.
fn true_rate(stated_hz: f64, measured_hz: f64, frame_s: f64) -> (f64, Option<String>) {
    let is_near = |rate_hz: f64| (measured_hz / rate_hz - 1.0).abs() < MEASURING_TOLERANCE;
    if is_near(stated_hz) {
        return (stated_hz, None);
    }
    let whole_frames_hz = rate_of((measured_hz * frame_s).round(), frame_s);
    let rate_hz = match is_near(whole_frames_hz) {
        true => whole_frames_hz,
        false => nominal_rate(measured_hz),
    };
    let warning = format!(
        "The Trigno states {stated_hz:.1} samples a second but sends {rate_hz:.1}, which is the rate that is used."
    );
    (rate_hz, Some(warning))
}

/// Rounded to a microhertz, so that 27 samples in 13.5 ms are exactly 2000 Hz.
fn rate_of(samples_per_frame: f64, frame_s: f64) -> f64 {
    (samples_per_frame / frame_s * 1e6).round() / 1e6
}

/// The link for commands.
struct Server(BoardLink);

impl Server {
    async fn greet(board: &Board) -> Result<Self> {
        let (mut link, _) = board.connect().await?;
        let has_banner = |bytes: &[u8]| (!bytes.is_empty()).then_some(());
        link.read_until(ANSWER, has_banner).await?;
        link.drain().await?;
        link.farewell = vec![packet("QUIT")];
        Ok(Self(link))
    }

    /// The reply, in capitals.
    async fn ask(&mut self, command: &str) -> Result<String> {
        self.0.read_now()?;
        self.0.write(&packet(command))?;
        let reply = |bytes: &[u8]| match bytes.len() > MAX_REPLY_LENGTH {
            true => Some(None),
            false => first_reply(bytes).map(Some),
        };
        let reply = self.0.read_until(ANSWER, reply).await?.flatten();
        reply.ok_or_else(|| self.is_no_trigno())
    }

    /// `None` if the server does not know the question.
    async fn number(&mut self, question: &str) -> Result<Option<f64>> {
        // Some servers use their computer's decimal comma.
        Ok(self.ask(question).await?.replace(',', ".").parse().ok())
    }

    fn is_no_trigno(&self) -> Error {
        Error::device(format!(
            "{} does not answer as a Trigno does. Check the address, or restart the Trigno Control Utility.",
            self.0.board.spec.address()
        ))
    }

    /// The EMG channels of the paired sensors, each after its column in a row.
    async fn emg_channels(&mut self) -> Result<Vec<(usize, ChannelInfo)>> {
        let mut found = Vec::new();
        for slot in 1..=SLOTS {
            let about = |question: &str| format!("SENSOR {slot} {question}?");
            match self.ask(&about("PAIRED")).await?.as_str() {
                "YES" => {}
                "NO" => continue,
                _ => return Err(self.is_no_trigno()),
            }
            let count = self.number(&about("EMGCHANNELCOUNT")).await?;
            let count = count.map_or(1, |count| (count as usize).min(SLOTS));
            let start = self.number(&about("STARTINDEX")).await?;
            let start = start.map_or(slot, |start| (start as usize).min(SLOTS + 1));
            found.extend((0..count).map(|index| {
                let name = match count {
                    1 => format!("Sensor {slot}"),
                    _ => format!("Sensor {slot}.{}", index + 1),
                };
                let channel = ChannelInfo::new(name, Unit::microvolts());
                (start + index, channel.with_role(Role::Emg))
            }));
        }
        // Columns count from 1, unless a 0 among them shows otherwise.
        if found.iter().all(|(column, _)| *column > 0) {
            found.iter_mut().for_each(|(column, _)| *column -= 1);
        }
        found.retain(|(column, _)| *column < SLOTS);
        Ok(found)
    }

    async fn stated_rate_hz(&mut self, frame_s: f64, is_legacy: bool) -> Result<f64> {
        let samples_per_frame = if self.ask("BACKWARDS COMPATIBILITY?").await? == "NO" {
            self.number("MAX SAMPLES EMG?").await?
        } else if self.ask("UPSAMPLING?").await? == "UPSAMPLING OFF" {
            Some(if is_legacy { 26.0 } else { 15.0 })
        } else {
            None
        };
        let samples_per_frame = samples_per_frame.filter(|count| (1.0..1000.0).contains(count));
        Ok(samples_per_frame.map_or(2000.0, |count| rate_of(count, frame_s)))
    }

    async fn start(&mut self) -> Result<()> {
        if self.ask("START").await? != "OK" {
            return Err(Error::device(
                "The Trigno refuses to start. Stop any other program that is collecting from it, and check that a sensor is on.",
            ));
        }
        self.0.farewell.insert(0, packet("STOP"));
        Ok(())
    }
}

fn packet(command: &str) -> Vec<u8> {
    format!("{command}\r\n\r\n").into_bytes()
}

/// The first whole line that is not a notice, which can come unasked.
fn first_reply(bytes: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(&bytes[..memchr::memrchr(b'\n', bytes)?]);
    let mut lines = text.lines().map(|line| line.trim().to_uppercase());
    lines.find(|line| !line.is_empty() && line != "STOPPED")
}

/// Rows of 16 floats in volts, with no marker and no counter.
#[derive(Clone)]
struct TrignoDecoder {
    columns: Vec<usize>,
    is_big_endian: bool,
    pending: Vec<u8>,
    /// The rows since the last good one that held something other than numbers.
    lost: u64,
}

impl Decoder for TrignoDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        self.pending.extend_from_slice(bytes);
        let (rows, rest) = self.pending.as_chunks::<ROW_LENGTH>();
        let volts = match self.is_big_endian {
            true => f32::from_be_bytes,
            false => f32::from_le_bytes,
        };
        let mut packets = Vec::new();
        for row in rows {
            let microvolts = |&column: &usize| 1e6 * volts(row.as_chunks().0[column]);
            let values: Vec<f32> = self.columns.iter().map(microvolts).collect();
            if values.iter().all(|value| value.is_finite()) {
                packets.push(Packet {
                    lost_before: std::mem::take(&mut self.lost),
                    values,
                });
            } else {
                self.lost += 1;
            }
        }
        self.pending = rest.to_vec();
        packets.into()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    #[test]
    fn the_clock_overrules_a_stated_rate_that_is_wrong() {
        let rate = |stated_hz, measured_hz| true_rate(stated_hz, measured_hz, USUAL_FRAME_S);
        assert_eq!(rate(2000.0, 1985.0), (2000.0, None));
        assert_eq!(rate(1259.26, 1976.0).0, 2000.0);
        assert_eq!(rate(1111.11, 1930.0).0, 1925.925926);
        assert!(rate(2000.0, 1001.0).1.unwrap().contains("sends 1000.0"));
    }

    #[test]
    fn a_reply_is_a_whole_line_and_never_a_notice() {
        assert_eq!(first_reply(b"\r\nSTOPPED\r\n\r\nYE"), None);
        assert_eq!(first_reply(b"STOPPED\r\n\r\nYes\r\n").unwrap(), "YES");
    }

    proptest! {
        #![proptest_config(seeded(32))]

        #[test]
        fn rows_are_cut_anywhere_and_one_with_no_number_is_lost(is_big_endian: bool, sizes in piece_sizes()) {
            let to_bytes = if is_big_endian { f32::to_be_bytes } else { f32::to_le_bytes };
            let row = |volts: f32| (0..16u8).flat_map(move |column| to_bytes(volts * f32::from(column)));
            let bytes: Vec<u8> = [0.25, f32::NAN, -0.5].into_iter().flat_map(row).collect();
            let decoder = TrignoDecoder { columns: vec![1, 15], is_big_endian, pending: Vec::new(), lost: 0 };
            let expected = [(0, [25e4, 375e4]), (1, [-5e5, -75e5])];
            let expected = expected.map(|(lost_before, values)| Packet { lost_before, values: values.into() });
            prop_assert_eq!(decode_in_pieces(decoder, &bytes, &sizes), expected);
        }
    }
}
