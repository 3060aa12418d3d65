//! The boards of the simulation: their rates, their converters and their counters.

use super::scenario::MUSCLE_CHANNELS;
use crate::device::SourceOptions;
use crate::device::firmware::Device;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BoardKind {
    /// Numbers its packets, and states its range.
    Cyton,
    /// An Arduino that prints lines, and does neither.
    Text,
    Other(Device),
}

/// How far a board's packet counter can show a loss.
#[derive(Clone, Copy, PartialEq)]
pub enum Counter {
    None,
    /// The counter turns within milliseconds, and is sure to show a loss of up to so many samples.
    Short(u64),
    Long,
}

/// How microvolts become counts on the wire, and those the values of a channel.
pub struct Converter {
    uv_per_count: f64,
    value_per_count: f64,
    /// The lowest count and the highest.
    range: [i32; 2],
    /// The counts that stand for no voltage, and for a value of 0.
    zeros: [i32; 2],
}

impl Converter {
    pub fn count(&self, microvolts: f64) -> i32 {
        let count = (microvolts / self.uv_per_count).round() as i32 + self.zeros[0];
        count.clamp(self.range[0], self.range[1])
    }

    pub fn value(&self, count: i32) -> f32 {
        (f64::from(count - self.zeros[1]) * self.value_per_count) as f32
    }

    pub fn count_in(&self, value: f32) -> i64 {
        (f64::from(value) / self.value_per_count).round() as i64 + i64::from(self.zeros[1])
    }

    pub fn rails_uv(&self) -> [f64; 2] {
        (self.range).map(|count| f64::from(count - self.zeros[0]) * self.uv_per_count)
    }
}

impl BoardKind {
    pub fn source(self) -> (&'static str, SourceOptions) {
        let (source, channel_count) = match self {
            Self::Cyton => ("cyton:simulated", Some(MUSCLE_CHANNELS + 1)),
            Self::Text => ("serial:simulated", None),
            Self::Other(device) => (device.source(), Some(MUSCLE_CHANNELS + 2)),
        };
        let is_set = matches!(self, Self::Text | Self::Other(Device::Sessantaquattro));
        let options = SourceOptions {
            rate_hz: is_set.then(|| self.rate_hz()),
            channel_count,
            names: (1..=MUSCLE_CHANNELS + 2)
                .map(|number| format!("ch{number}"))
                .collect(),
            ..SourceOptions::default()
        };
        (source, options)
    }

    pub fn rate_hz(self) -> f64 {
        match self {
            Self::Cyton | Self::Text => 250.0,
            Self::Other(device) => device.rate_hz(),
        }
    }

    pub fn counter(self) -> Counter {
        match self {
            Self::Text | Self::Other(Device::Trigno) => Counter::None,
            Self::Other(Device::MyoByDongle | Device::MyoByRadio) => Counter::Short(5),
            Self::Other(Device::Bitalino) => Counter::Short(15),
            _ => Counter::Long,
        }
    }

    /// The electrodes' offset, which a flat or railed channel jumps from.
    pub fn offset_uv(self) -> f64 {
        match self {
            Self::Other(Device::MyoByDongle | Device::MyoByRadio | Device::Chords) => 0.0,
            _ => 500.0,
        }
    }

    /// Other makers' boards have too few bits for a sample's number, so it takes two channels.
    pub fn number_base(self) -> Option<i64> {
        match self {
            Self::Cyton | Self::Text => None,
            Self::Other(Device::Bitalino) => Some(64),
            Self::Other(Device::MyoByDongle | Device::MyoByRadio) => Some(128),
            Self::Other(_) => Some(512),
        }
    }

    pub fn converter(self) -> Converter {
        const CYTON_UV: f64 = 4.5e6 / 24.0 / 8_388_607.0;
        const BITALINO_UV: f64 = 3.3e6 / 1009.0 / 1024.0;
        let (uv_per_count, value_per_count, range, zeros) = match self {
            Self::Cyton => (CYTON_UV, CYTON_UV, [-8_388_607, 8_388_607], [0, 0]),
            Self::Text => (1.0, 1.0, [0, 1023], [0, 0]),
            Self::Other(Device::Chords) => (1.0, 1.0, [0, 1023], [512, 0]),
            Self::Other(Device::MyoByDongle | Device::MyoByRadio) => {
                (3.0, 1.0, [-128, 127], [0, 0])
            }
            Self::Other(Device::Trigno) => (1.0, 1.0, [-11_000, 11_000], [0, 0]),
            Self::Other(Device::Bitalino) => (BITALINO_UV, BITALINO_UV, [0, 1023], [512, 512]),
            Self::Other(_) => (0.2861, 0.2861, [-32_768, 32_767], [0, 0]),
        };
        Converter {
            uv_per_count,
            value_per_count,
            range,
            zeros,
        }
    }
}
