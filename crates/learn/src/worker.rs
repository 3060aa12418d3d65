//! Keeps Cancel prompt around solvers that cannot be interrupted.

use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, bounded};

use gripwork_signal::base::{Error, Progress, Result, spawn_named};

/// Runs `solve` on a thread of its own. After Cancel that thread finishes unheeded.
pub fn abandon_on_cancel<T: Send + 'static>(
    progress: &Progress,
    solve: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    progress.check()?;
    let (sender, receiver) = bounded(1);
    spawn_named("solver", move || sender.send(solve()).ok())?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Ok(solution) => return Ok(solution),
            Err(RecvTimeoutError::Timeout) => progress.check()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::input(
                    "The solver failed on these features. Choose another classifier or scaling.",
                ));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::base::ErrorKind;

    #[test]
    fn cancel_does_not_wait_for_the_solver() {
        let (_keeps_it_waiting, never) = bounded::<()>(1);
        let progress = Progress::default();
        let user = progress.clone();
        let outcome = abandon_on_cancel(&progress, move || {
            user.cancel();
            never.recv()
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
