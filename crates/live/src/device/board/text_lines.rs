//! Lines of text as the Arduino Serial Plotter reads them: one line a sample.

use super::arduino::{self, ARDUINO_START, Rate, listen};
use super::{Board, Connection, Decoded, Decoder, Packet};
use crate::device::{Address, SourceKind, kinds::Origin};
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, Unit};

pub static SOURCE: SourceKind = SourceKind {
    name: "serial",
    title: "Arduino text lines",
    short_title: "Arduino",
    wiring: arduino::WIRING,
    has_leads: true,
    address: Address::SerialPort {
        default_baud: DEFAULT_BAUD,
        adapter: None,
    },
    settings: arduino::SETTINGS,
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

const MAX_CHANNELS: usize = 64;
const DEFAULT_BAUD: u32 = 115_200;
const LONGEST_LINE: usize = 2048;
/// So many lines in a row with one shape are the signal, not a greeting.
const AGREEING_LINES: usize = 4;

async fn connect(board: Board) -> Result<Connection> {
    let mut link = board.open()?;
    let early = arduino::wait_out_reset(&mut link).await?;
    // A board that does not reset may print its column names at once, and its samples later.
    let names = whole_lines(&early)
        .rfind(|line| {
            parse(line).is_some_and(|(shape, values)| values.is_empty() && !shape.words.is_empty())
        })
        .map_or(Vec::new(), |line| [line, b"\n"].concat());
    let recognised = link.read_until(ARDUINO_START, |bytes| recognise(&[&names, bytes].concat()));
    let Some((shape, names)) = recognised.await? else {
        let remedy = format!(
            "The sketch must print a line of numbers for each sample, at {} baud.",
            board.options.baud.unwrap_or(DEFAULT_BAUD)
        );
        return Err(link.not_recognised("an Arduino that prints numbers", &remedy));
    };
    let channel = |(index, name): (usize, String)| match name.is_empty() {
        true => ChannelInfo::numbered(index, Unit::default()),
        false => ChannelInfo::new(name, Unit::default()),
    };
    let channels = names.into_iter().enumerate().map(channel).collect();
    let new_decoder = || TextDecoder::new(shape.clone());
    let rate = board.options.rate_hz.map_or(Rate::Unknown, Rate::Set);
    listen(link, new_decoder, channels, rate).await
}

fn whole_lines(bytes: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .filter_map(|line| line.strip_suffix(b"\n"))
}

/// What every line of samples has in common.
#[derive(Clone, Debug, Default, PartialEq)]
struct Shape {
    /// One for each number; empty where it has none.
    labels: Vec<String>,
    /// Fields that are no number.
    words: Vec<String>,
}

/// `None` for a line that is not text.
fn parse(line: &[u8]) -> Option<(Shape, Vec<f32>)> {
    let mut shape = Shape::default();
    let mut values = Vec::new();
    let mut label = "";
    let fields = str::from_utf8(line).ok()?.split([' ', '\t', ',', '\r']);
    for mut field in fields.filter(|field| !field.is_empty()) {
        if let Some(labelled) = field.rsplit_once(':') {
            (label, field) = labelled;
        }
        match field.parse::<f32>() {
            Ok(value) if value.is_finite() => {
                values.push(value);
                shape.labels.push(std::mem::take(&mut label).to_owned());
            }
            // The number may follow its label after a space.
            _ if field.is_empty() => {}
            _ => shape.words.push(field.to_owned()),
        }
    }
    Some((shape, values))
}

/// The shape of the lines, and a name or an empty text for each column.
fn recognise(bytes: &[u8]) -> Option<(Shape, Vec<String>)> {
    let shapes: Vec<Shape> = whole_lines(bytes)
        .filter_map(|line| Some(parse(line)?.0))
        .filter(|shape| *shape != Shape::default())
        .collect();
    let is_signal = |run: &&[Shape]| {
        run.len() >= AGREEING_LINES && (1..=MAX_CHANNELS).contains(&run[0].labels.len())
    };
    let shape = &shapes.chunk_by(Shape::eq).find(is_signal)?[0];
    let is_name = |word: &String| word.starts_with(char::is_alphabetic);
    let heading = shapes
        .iter()
        .take_while(|earlier| *earlier != shape)
        .filter(|line| {
            line.labels.is_empty()
                && line.words.len() == shape.labels.len()
                && line.words.iter().all(is_name)
        })
        .last()
        .filter(|_| shape.labels.iter().all(String::is_empty));
    Some((
        shape.clone(),
        heading.map_or(&shape.labels, |line| &line.words).clone(),
    ))
}

struct TextDecoder {
    shape: Shape,
    line: Vec<u8>,
    /// The port may have opened in the middle of a number.
    is_first_line: bool,
    /// `None` until the first sample.
    lost: Option<u64>,
}

impl TextDecoder {
    fn new(shape: Shape) -> Self {
        Self {
            shape,
            line: Vec::new(),
            is_first_line: true,
            lost: None,
        }
    }

    fn end_line(&mut self) -> Option<Packet> {
        let line = std::mem::take(&mut self.line);
        if std::mem::take(&mut self.is_first_line) {
            return None;
        }
        let lost = match parse(&line) {
            Some((shape, values)) if shape == self.shape && line.len() < LONGEST_LINE => {
                return Some(Packet {
                    lost_before: self.lost.replace(0).unwrap_or(0),
                    values,
                });
            }
            Some((shape, values))
                if values.is_empty() && shape.words.iter().all(|word| is_remark(word)) =>
            {
                0
            }
            // Lines run together when a line end is lost.
            Some((_, values)) => values.len().div_ceil(self.shape.labels.len()).max(1),
            None => 1,
        };
        self.lost = self.lost.map(|earlier| earlier + lost as u64);
        None
    }
}

/// False for a damaged number, and for what an Arduino prints in place of one.
fn is_remark(word: &str) -> bool {
    !word.starts_with(|letter: char| letter.is_ascii_digit())
        && !["nan", "inf", "ovf"].contains(&word)
}

impl Decoder for TextDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut packets = Vec::new();
        for &byte in bytes {
            if byte == b'\n' {
                packets.extend(self.end_line());
            } else if self.line.len() < LONGEST_LINE {
                self.line.push(byte);
            }
        }
        packets.into()
    }

    fn interrupt(&mut self) {
        // Joined to what follows, `51` and `512` would pass for a number. No text holds this byte.
        if !self.line.is_empty() {
            self.line.push(0xFF);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    #[test]
    fn every_plotter_style_gives_its_names_and_values() {
        for (start, line, names) in [
            ("12\r\n", "512,-3.5\r\n", ["", ""]),
            (
                "Ready\nflexor extensor\n",
                "512\t-3.5\n",
                ["flexor", "extensor"],
            ),
            ("\n", "a:512, b: -3.5,\r\n\r\n", ["a", "b"]),
        ] {
            let bytes = format!("{start}{}", line.repeat(5)).into_bytes();
            let (shape, found) = recognise(&bytes).unwrap();
            assert_eq!(found, names);
            let packet = Packet {
                lost_before: 0,
                values: vec![512.0, -3.5],
            };
            assert_eq!(
                decode_in_pieces(TextDecoder::new(shape), &bytes, &[3]),
                vec![packet; 5]
            );
        }
        assert_eq!(recognise(&b"hello\n".repeat(9)), None);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_damaged_line_is_lost_and_a_remark_is_not(
            (odd_line, lost) in prop::sample::select(vec![
                (&b"7"[..], 1), (b"7,nan", 1), (b"7,\xff8", 1), (b"7,8x", 1), (b"1,23,4", 2), (b"low battery", 0), (b"", 0),
            ]),
            sizes in piece_sizes(),
        ) {
            let bytes = [&b"2,2\n1,2\n1,2\n1,2\n1,2\n"[..], odd_line, b"\n3,4\n5,"].concat();
            let packets = decode_in_pieces(TextDecoder::new(recognise(&bytes).unwrap().0), &bytes, &sizes);
            prop_assert_eq!(&packets[4..], [Packet { lost_before: lost, values: vec![3.0, 4.0] }]);
        }

        #[test]
        fn any_bytes_give_whole_finite_frames_however_they_are_cut(text in "[0-9e,. :\n-]{0,300}", sizes in piece_sizes()) {
            let decode = |sizes| decode_in_pieces(TextDecoder::new(parse(b"1,2").unwrap().0), text.as_bytes(), sizes);
            let packets = decode(&sizes);
            prop_assert!(packets.iter().all(|packet| packet.values.iter().filter(|value| value.is_finite()).count() == 2));
            prop_assert_eq!(packets, decode(&[300]));
        }
    }
}
