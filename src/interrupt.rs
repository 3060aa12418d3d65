//! Requests to end the program: Ctrl-C, SIGTERM, SIGQUIT and a closed terminal.

/// Calls `on_stop` at each, instead of ending at once.
pub fn on_interrupt(on_stop: impl FnMut() + Send + 'static) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(on_stop)?;
    #[cfg(unix)]
    treat_sigquit_as_sigterm();
    Ok(())
}

/// `ctrlc` leaves Ctrl-\ alone, and it would end the program with a hand closed.
#[cfg(unix)]
#[allow(unsafe_code)]
fn treat_sigquit_as_sigterm() {
    use std::ffi::c_int;

    // POSIX fixes both numbers.
    const SIGQUIT: c_int = 3;
    const SIGTERM: c_int = 15;

    unsafe extern "C" {
        fn signal(number: c_int, handler: extern "C" fn(c_int)) -> usize;
        safe fn raise(number: c_int) -> c_int;
    }
    extern "C" fn pass_on(_: c_int) {
        raise(SIGTERM);
    }
    // SAFETY: the handler calls only `raise`, which is async-signal-safe.
    unsafe { signal(SIGQUIT, pass_on) };
}
