//! Plain data: recordings, channels, units, events and gaps.

mod channel;
mod recording;
mod stream;
mod unit;

pub use channel::{ChannelInfo, Modality, find_channel, same_channel_name};
pub use recording::{Channel, Event, Gap, Recording, Signal};
pub use stream::{Block, StreamInfo};
pub use unit::Unit;
