//! OT Bioelettronica's Muovi and Sessantaquattro, which connect to this computer by Wi-Fi.
//!
//! Both send rows of big-endian 16-bit words with no marker: the signals, a few other columns,
//! and last a counter.

use std::time::Duration;

use super::{Board, Connection, Decoded, Decoder, Packet};
use crate::device::{Address, Setting, SourceKind, kinds::Origin};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{ChannelInfo, Modality, Role, Unit};

pub static MUOVI: SourceKind = SourceKind {
    name: "muovi",
    title: "Muovi",
    short_title: "Muovi",
    wiring: "Close OT BioLab, and join the probe's Wi-Fi network. Choose this computer's address \
        on that network. The firewall must let port 54321 in.",
    has_leads: true,
    address: Address::Listen {
        default_port: 54_321,
    },
    settings: &[],
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect_muovi(board))),
};

pub static SESSANTAQUATTRO: SourceKind = SourceKind {
    name: "sessantaquattro",
    title: "Sessantaquattro",
    short_title: "Sessantaquattro",
    wiring: "Close OT BioLab, and join the device's Wi-Fi network. Choose this computer's address \
        on that network. The firewall must let port 45454 in.",
    has_leads: true,
    address: Address::Listen {
        default_port: 45_454,
    },
    settings: &[Setting::Rate],
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect_sessantaquattro(board))),
};

const UV_PER_COUNT: f32 = 0.2861;
const USUAL_RATE_HZ: f64 = 2000.0;
/// The last bit of the settings. Without it they stop the device, which then hangs up.
const RUN: u8 = 1;
const FIRST_ROWS: Duration = Duration::from_secs(5);
/// So many rows that count up tell the width of a row.
const ROWS_TO_RECOGNISE: usize = 16;
/// The width is looked for in this many rows, so that a loss among the first does not hide it.
const ROWS_TO_SEARCH: usize = 256;

/// The columns of one model's rows.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Row {
    device: &'static str,
    signals: usize,
    others: usize,
}

impl Row {
    fn length(self) -> usize {
        2 * (self.signals + self.others)
    }

    fn counts_up_in(self, bytes: &[u8]) -> bool {
        let counters: Vec<u16> = bytes.chunks_exact(self.length()).map(counter).collect();
        let mut runs = counters.chunk_by(|&before, &after| before.wrapping_add(1) == after);
        runs.any(|run| run.len() >= ROWS_TO_RECOGNISE)
    }
}

fn counter(row: &[u8]) -> u16 {
    row.last_chunk().map_or(0, |&word| u16::from_be_bytes(word))
}

async fn connect_muovi(board: Board) -> Result<Connection> {
    const MONOPOLAR_EMG: u8 = 0x08;
    let rows = [("Muovi", 32), ("Muovi+", 64)].map(|(device, signals)| Row {
        device,
        signals,
        others: 6,
    });
    connect(board, &[MONOPOLAR_EMG], USUAL_RATE_HZ, &rows).await
}

async fn connect_sessantaquattro(board: Board) -> Result<Connection> {
    const RATES_HZ: [f64; 4] = [500.0, 1000.0, 2000.0, 4000.0];
    const HIGH_PASS: u8 = 0x40;
    let rate_hz = board.options.rate_hz.unwrap_or(USUAL_RATE_HZ);
    let Some(rate_code) = RATES_HZ.iter().position(|&known| known == rate_hz) else {
        return Err(Error::usage(
            "A Sessantaquattro runs at 500, 1000, 2000 or 4000 Hz. Give one of them with the sample rate setting.",
        ));
    };
    let signals =
        (board.options.channel_count).map_or(64, |count| count.max(8).next_power_of_two());
    let settings = [
        (rate_code as u8) << 5 | (signals.ilog2() as u8 - 3) << 3,
        HIGH_PASS,
    ];
    let rows = [
        ("Sessantaquattro", 4),
        ("Sessantaquattro", 6),
        ("Sessantaquattro+", 8),
    ];
    let rows = rows.map(|(device, others)| Row {
        device,
        signals,
        others,
    });
    connect(board, &settings, rate_hz, &rows).await
}

/// `possible` are the rows that the device may send, the widest last.
async fn connect(
    board: Board,
    settings: &[u8],
    rate_hz: f64,
    possible: &[Row],
) -> Result<Connection> {
    let title = board.spec.kind().short_title;
    let waiting = format!("Waiting for the {title} to connect");
    board.progress.begin(waiting, 0);
    let (mut link, peer) = board.connect().await?;
    let mut start = settings.to_vec();
    start[settings.len() - 1] |= RUN;
    link.write(&start)?;
    link.farewell = vec![settings.to_vec()];

    let enough = ROWS_TO_SEARCH * possible[possible.len() - 1].length();
    let recognise = |bytes: &[u8]| {
        let first = &bytes[..bytes.len().min(enough)];
        let row = possible.iter().find(|row| row.counts_up_in(first));
        (row.is_some() || first.len() == enough).then_some(row.copied())
    };
    let Some(row) = link.read_until(FIRST_ROWS, recognise).await?.flatten() else {
        return Err(Error::device(match link.unread.is_empty() {
            true => format!("{peer} connected, but sends nothing. Switch the {title} off and on."),
            false => format!(
                "What connected from {peer} does not send a {title}'s rows. Check which device it is, and choose that source."
            ),
        }));
    };
    link.forget_rows_if_reconnecting(row.length());

    let electrode = |index| ChannelInfo {
        full_scale: Some(f64::from(UV_PER_COUNT) * 32_768.0),
        ..ChannelInfo::numbered(index, Unit::microvolts()).with_role(Role::Emg)
    };
    let channels = (0..row.signals).map(electrode).collect();
    let mut connection = Connection {
        counter_turn: Some(1 << 16),
        ..Connection::new(
            link,
            row.device.into(),
            rate_hz,
            channels,
            OtbDecoder::new(row),
        )
    };
    if board.options.modality == Some(Modality::Eeg) {
        connection.status.warn(format!(
            "The {title} is set up for EMG, and its high-pass filter removes the slower rhythms of an EEG."
        ));
    }
    Ok(connection)
}

struct OtbDecoder {
    row: Row,
    pending: Vec<u8>,
    next_counter: Option<u16>,
    /// Rows after a jump of the counter, until the next row shows that the jump was real.
    doubtful: Vec<Packet>,
}

impl OtbDecoder {
    fn new(row: Row) -> Self {
        Self {
            row,
            pending: Vec::new(),
            next_counter: None,
            doubtful: Vec::new(),
        }
    }
}

impl Decoder for OtbDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        /// So many jumps in succession mean that the rows are cut in the wrong places.
        const MAX_DOUBTFUL_ROWS: usize = 4;
        let mut decoded = Decoded::default();
        self.pending.extend_from_slice(bytes);
        let rows = self.pending.chunks_exact(self.row.length());
        let used = self.pending.len() - rows.remainder().len();
        for row in rows {
            let expected = self.next_counter.replace(counter(row).wrapping_add(1));
            let lost = counter(row).wrapping_sub(expected.unwrap_or(counter(row)));
            let words = row.as_chunks().0[..self.row.signals].iter();
            self.doubtful.push(Packet {
                lost_before: lost.into(),
                values: (words.map(|&word| f32::from(i16::from_be_bytes(word)) * UV_PER_COUNT))
                    .collect(),
            });
            // A counter that steps back belongs to a device that has restarted.
            if self.doubtful.len() > MAX_DOUBTFUL_ROWS || lost > u16::MAX / 2 {
                decoded.is_link_lost = true;
                break;
            }
            if lost == 0 {
                decoded.packets.append(&mut self.doubtful);
            }
        }
        self.pending.drain(..used);
        decoded
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    const ROW: Row = Row {
        device: "",
        signals: 8,
        others: 4,
    };

    fn rows(counters: impl IntoIterator<Item = u16>) -> Vec<u8> {
        let row = |counter| [-1000i16 as u16; 11].into_iter().chain([counter]);
        (counters.into_iter().flat_map(row))
            .flat_map(u16::to_be_bytes)
            .collect()
    }

    #[test]
    fn only_the_true_width_counts_up() {
        let bytes = rows((0..5).chain(20..100));
        let verdicts = [4, 6, 8].map(|others| Row { others, ..ROW }.counts_up_in(&bytes));
        assert_eq!(verdicts, [true, false, false]);
    }

    #[test]
    fn rows_that_slip_give_no_sample_and_end_the_connection() {
        for slipped_bytes in 1..ROW.length() {
            let bytes = [rows(0..10), rows(10..30).split_off(slipped_bytes)].concat();
            let decoded = OtbDecoder::new(ROW).decode(&bytes);
            assert_eq!((decoded.packets.len(), decoded.is_link_lost), (10, true));
        }
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_loss_is_counted_across_the_counters_turn(
            before_turn in 0..40u16,
            lost in 0..30_000u16,
            sizes in piece_sizes(),
        ) {
            let numbers = (0..10).chain(10 + lost..20 + lost);
            let bytes = rows(numbers.map(|number| number.wrapping_sub(before_turn)));
            let expected = (0..20).map(|index| Packet {
                lost_before: if index == 10 { lost.into() } else { 0 },
                values: vec![-1000.0 * 0.2861; 8],
            });
            prop_assert_eq!(decode_in_pieces(OtbDecoder::new(ROW), &bytes, &sizes), Vec::from_iter(expected));
        }
    }
}
