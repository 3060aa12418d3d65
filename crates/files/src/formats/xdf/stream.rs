//! One stream of an XDF file: its description, its samples and their times.

use crate::formats::assemble::damaged;
use crate::formats::bytes::{Cursor, Number};
use crate::formats::kinds::role_of_kind;
use crate::formats::text;
use gripwork_signal::base::Result;
use gripwork_signal::limits;
use gripwork_signal::{ChannelInfo, Role, Unit};

pub struct Stream {
    pub name: String,
    /// Such as `eeg` or `markers`, in lower case.
    pub content: String,
    /// Zero for a stream whose samples come when something happens.
    pub rate_hz: f64,
    pub channels: Vec<ChannelInfo>,
    /// What the type of each channel, or else of the stream, says that it measures.
    pub roles: Vec<Option<Role>>,
    /// Absent for a stream of text.
    pub number: Option<Number>,
    pub samples: Vec<Vec<f32>>,
    pub texts: Vec<String>,
    /// Of each sample, in seconds.
    pub times: Vec<f64>,
    /// A time on the stream's clock, and what to add to it to have the recorder's.
    pub clock_offsets: Vec<(f64, f64)>,
}

/// A count whose first byte says how long it is.
pub fn variable_length(cursor: &mut Cursor) -> Option<usize> {
    match cursor.u8()? {
        1 => cursor.u8().map(usize::from),
        4 => usize::try_from(cursor.u32()?).ok(),
        8 => usize::try_from(cursor.u64()?).ok(),
        _ => None,
    }
}

fn child<'a>(node: roxmltree::Node<'a, '_>, name: &str) -> &'a str {
    node.children()
        .find(|child| child.has_tag_name(name))
        .and_then(|child| child.text())
        .unwrap_or_default()
        .trim()
}

impl Stream {
    pub fn from_header(xml: &[u8]) -> Result<Self> {
        let wrong = |what: &str| damaged("XDF", format!("a stream's header has no usable {what}"));
        let xml = text::decode(xml);
        let limit = roxmltree::ParsingOptions {
            nodes_limit: 1 << 20,
            ..Default::default()
        };
        let document =
            roxmltree::Document::parse_with_options(&xml, limit).map_err(|_| wrong("XML"))?;
        let info = document.root_element();
        let count: usize = child(info, "channel_count")
            .parse()
            .map_err(|_| wrong("channel count"))?;
        limits::check_size(count, 0)?;
        let number = match child(info, "channel_format") {
            "string" => None,
            "int8" => Some(Number::I8),
            "int16" => Some(Number::I16),
            "int32" => Some(Number::I32),
            "int64" => Some(Number::I64),
            "float32" => Some(Number::F32),
            "double64" => Some(Number::F64),
            _ => return Err(wrong("channel format")),
        };
        let mut channels = vec![ChannelInfo::default(); count];
        let mut roles = vec![role_of_kind(child(info, "type")); count];
        for ((channel, role), node) in channels.iter_mut().zip(&mut roles).zip(
            info.descendants()
                .filter(|node| node.has_tag_name("channel")),
        ) {
            *channel = ChannelInfo::new(child(node, "label"), Unit::new(child(node, "unit")));
            *role = role_of_kind(child(node, "type")).or(*role);
        }
        Ok(Self {
            name: child(info, "name").to_owned(),
            content: child(info, "type").to_lowercase(),
            rate_hz: child(info, "nominal_srate")
                .parse()
                .ok()
                .filter(|rate_hz| *rate_hz == 0.0 || limits::is_usable_rate(*rate_hz))
                .ok_or_else(|| wrong("rate"))?,
            channels,
            roles,
            number,
            samples: vec![Vec::new(); count],
            texts: Vec::new(),
            times: Vec::new(),
            clock_offsets: Vec::new(),
        })
    }

    /// The rate that it states, or else the mean of its own.
    pub fn mean_rate_hz(&self) -> f64 {
        match self.times[..] {
            _ if self.rate_hz != 0.0 => self.rate_hz,
            [first, .., last] if last - first > 1e-3 => {
                (self.times.len() - 1) as f64 / (last - first)
            }
            _ => 1.0,
        }
    }

    pub fn holds_markers(&self) -> bool {
        self.rate_hz == 0.0 && self.content.starts_with("marker")
    }

    /// Gives nothing if the chunk ends early. Its whole samples are kept even then.
    pub fn add_samples(&mut self, mut chunk: Cursor) -> Option<()> {
        let period_s = if self.rate_hz > 0.0 {
            1.0 / self.rate_hz
        } else {
            0.0
        };
        for _ in 0..variable_length(&mut chunk)? {
            let time = match chunk.u8()? {
                0 => self.times.last().unwrap_or(&0.0) + period_s,
                8 => chunk.number(Number::F64).filter(|time| time.is_finite())?,
                _ => return None,
            };
            if let Some(kind) = self.number {
                let values = Cursor::little_endian(chunk.take(self.channels.len() * kind.size())?)
                    .numbers(kind);
                self.samples
                    .iter_mut()
                    .zip(values)
                    .for_each(|(channel, value)| channel.push(value as f32));
            } else {
                let mut text = || {
                    variable_length(&mut chunk)
                        .and_then(|length| chunk.take(length))
                        .map(text::decode)
                };
                let texts: Option<Vec<_>> = self.channels.iter().map(|_| text()).collect();
                self.texts.push(texts?.join(" ").trim().to_owned());
            }
            self.times.push(time);
        }
        Some(())
    }
}
