//! What happens in real time: sources, cued recording, hands, outputs and exercises.

pub mod cueing;
pub mod device;
pub mod hand;
mod lsl;
pub mod output;
pub mod practice;
