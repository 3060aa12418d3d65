//! Recordings, channels, gestures, filters and simulated subjects: what every other crate builds on.

pub mod base;
mod channel;
pub mod dsp;
mod gap;
pub mod gesture;
mod grid;
pub mod limits;
mod reader;
mod recording;
pub mod scalp;
pub mod simulator;
mod stream;
mod unit;

pub use channel::{
    ChannelInfo, Modality, RingPlace, Role, find_channel, is_stated_ring, number_repeated_names,
    same_channel_name,
};
pub use gap::{Gap, fill_lost_samples, gaps_within, merge_gaps};
pub use grid::{GridPlace, GridShape, Oddity};
pub use reader::SignalReader;
pub use recording::{Channel, ChannelAddress, Event, Recording, Signal, parts_between};
pub use stream::{Block, StreamInfo};
pub use unit::Unit;
