//! Requests to end the program: Ctrl-C, SIGTERM, SIGQUIT and a closed terminal.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use gripwork_signal::base::staging::remove_unfinished;

type Handler = Box<dyn FnMut() + Send>;

static ON_STOP: Mutex<Option<Handler>> = Mutex::new(None);
static HAS_TERMINAL_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether a request came from a closed terminal or a logout, and so not from the user's own hand.
pub fn has_terminal_closed() -> bool {
    HAS_TERMINAL_CLOSED.load(Relaxed)
}

/// Calls `on_stop` at each request, instead of ending at once.
pub fn on_interrupt(on_stop: impl FnMut() + Send + 'static) -> io::Result<()> {
    *ON_STOP.lock() = Some(Box::new(on_stop));
    listen()
}

/// From now on, a request that ends the program first deletes the files that are half written.
pub fn listen() -> io::Result<()> {
    static IS_LISTENING: Mutex<bool> = Mutex::new(false);
    let mut is_listening = IS_LISTENING.lock();
    if !*is_listening {
        system::listen()?;
        *is_listening = true;
    }
    Ok(())
}

fn stop_or(end_program: impl FnOnce()) {
    if let Some(on_stop) = ON_STOP.lock().as_mut() {
        on_stop();
    } else {
        let _no_new_files = remove_unfinished();
        end_program();
    }
}

#[cfg(unix)]
mod system {
    use std::io::{self, IsTerminal};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

    pub fn listen() -> io::Result<()> {
        let hang_up = (!is_under_nohup()).then_some(SIGHUP);
        let caught = [SIGINT, SIGTERM, SIGQUIT, SIGXFSZ];
        let mut signals = Signals::new(caught.into_iter().chain(hang_up))?;
        let serve = move || {
            // Once caught, SIGXFSZ turns a limit on file size into a failed write, as on a full disk.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                super::HAS_TERMINAL_CLOSED.fetch_or(signal == SIGHUP, super::Relaxed);
                super::stop_or(|| drop(emulate_default_handler(signal)));
            }
        };
        let thread = std::thread::Builder::new().name("signals".to_owned());
        thread.spawn(serve).map(drop)
    }

    /// `nohup` starts a program with SIGHUP ignored, so that a logout does not end it.
    fn is_under_nohup() -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        match ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
            Some(mask) => mask & (1 << (SIGHUP - 1)) != 0,
            // Only Linux tells. Elsewhere the sign is that `nohup` leaves no output on the terminal.
            None => !io::stdout().is_terminal() && !io::stderr().is_terminal(),
        }
    }
}

/// `signal-hook` does not hear a Windows console close.
#[cfg(not(unix))]
mod system {
    /// What shells report for a program that Ctrl-C ended.
    const INTERRUPTED: i32 = 130;

    pub fn listen() -> std::io::Result<()> {
        ctrlc::set_handler(|| super::stop_or(|| std::process::exit(INTERRUPTED)))
            .map_err(std::io::Error::other)
    }
}
