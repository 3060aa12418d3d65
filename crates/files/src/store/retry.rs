//! Outlasts another program's brief hold on one of a running recording's small files.
//!
//! Windows does not replace a file while a virus scanner, a backup or any other reader has it open.

use std::time::{Duration, Instant};

use gripwork_signal::base::Result;

pub const RETRY_PAUSE: Duration = Duration::from_millis(100);
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Retry {
    /// The first and the latest of an unbroken run of failures.
    failures: Option<[Instant; 2]>,
}

impl Retry {
    /// False if `write` must be attempted again later. Fails only once it has failed for long.
    pub fn attempt(&mut self, now: Instant, write: impl FnOnce() -> Result<()>) -> Result<bool> {
        if self
            .failures
            .is_some_and(|[_, last]| now < last + RETRY_PAUSE)
        {
            return Ok(false);
        }
        let first = self.failures.take().map_or(now, |[first, _]| first);
        match write() {
            Ok(()) => Ok(true),
            Err(error) if now >= first + PATIENCE => Err(error),
            Err(_) => {
                self.failures = Some([first, now]);
                Ok(false)
            }
        }
    }

    pub fn is_pending(&self) -> bool {
        self.failures.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::base::Error;

    #[test]
    fn only_a_failure_that_lasts_is_an_error() {
        let (start, mut retry) = (Instant::now(), Retry::default());
        let mut at = |second, is_free: bool| {
            let write = || is_free.then_some(()).ok_or(Error::input("Held."));
            let moment = start + Duration::from_secs(second);
            retry.attempt(moment, write).ok()
        };
        assert_eq!([at(0, false), at(9, false)], [Some(false); 2]);
        assert_eq!([at(10, true), at(11, false)], [Some(true), Some(false)]);
        assert_eq!(at(21, false), None);
    }
}
