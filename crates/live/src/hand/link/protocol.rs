//! What every protocol of a hand must do. A protocol sees bytes and times, and never a port.

use std::time::Duration;

use super::Servo;
use crate::hand::{Command, TravelLimits};

/// One conversation with a hand. Times count from the opening of the port.
pub trait Protocol: Send {
    /// Replaces the usual set-up, for a hand that has one.
    fn set_servos(&mut self, _servos: &[Servo]) {}

    /// Takes what the hand has sent since the last call, which may be nothing.
    fn listen(&mut self, bytes: &[u8], now: Duration) -> Heard;

    /// What to send now so that the hand carries out `command`. Mostly nothing.
    fn speak(&mut self, command: Command, limits: TravelLimits, now: Duration) -> Vec<u8>;

    /// Sends the next command even if it is the same as the last.
    fn forget_last_command(&mut self);

    /// Whether the last command is known to have arrived, as far as the protocol can tell.
    fn is_delivered(&self) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Heard {
    /// The board may still be resetting.
    NotYet,
    Ready,
    /// The hand has stopped following its last command.
    LetGo,
    /// The conversation is over, for this reason.
    Failed(String),
}
