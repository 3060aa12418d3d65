//! Exercises with feedback from the muscles.
//!
//! A [`Trainer`] is the step function: it takes blocks, measures the day's [`Maximum`] and runs an
//! [`Exercise`], on the clock of the samples. [`Practice`] runs one on a thread and stores its results.

mod exercise;
mod flight;
mod maximum;
mod meter;
mod patterns;
mod plan;
mod runner;
#[cfg(test)]
mod tests;
mod trainer;

pub use exercise::{Exercise, Mark};
pub use flight::{Flight, Star};
pub use maximum::{Maximum, MaximumCue, Muscle};
pub use patterns::Patterns;
pub use plan::ExercisePlan;
pub use runner::{Outcome, Practice};
pub use trainer::{Feedback, Trainer};
