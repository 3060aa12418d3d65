//! Plain data: recordings, channels, units, events and gaps.

mod channel;
mod gap;
mod recording;
mod stream;
mod unit;

pub use channel::{ChannelInfo, Modality, find_channel, number_repeated_names, same_channel_name};
pub use gap::{Gap, fill_lost_samples, merge_gaps};
pub use recording::{Channel, Event, Recording, Signal};
pub use stream::{Block, StreamInfo};
pub use unit::Unit;
