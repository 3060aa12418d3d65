//! What happens in real time: sources, cued recording, and hands.

pub mod cueing;
pub mod device;
pub mod hand;
