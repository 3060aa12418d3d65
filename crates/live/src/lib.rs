//! What happens in real time: sources, cued recording, hands and outputs.

pub mod cueing;
pub mod device;
pub mod hand;
mod lsl;
pub mod output;
