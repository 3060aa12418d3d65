//! Results go to standard output; progress, notices and warnings to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use gripwork_signal::base::{Error, ErrorKind, Progress, Result};

/// Writes results. A reader that stops early, as `head` does, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    match write(&mut output).and_then(|()| output.flush()) {
        Err(source) if source.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write to", Path::new("standard output"), &source))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    print(|output| {
        serde_json::to_writer_pretty(&mut *output, value)?;
        writeln!(output)
    })
}

/// The command as it was typed, whatever the program's file is called.
pub fn typed_words() -> impl Iterator<Item = String> {
    let words = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned());
    ["gripwork".to_owned()].into_iter().chain(words)
}

/// One line on standard error. Unlike `eprintln!`, it survives a closed terminal.
pub fn tell(line: impl Display) {
    let line = super::option_names::with_options(line.to_string());
    writeln!(io::stderr(), "{line}").ok();
}

pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    for warning in warnings {
        tell(format_args!("warning: {warning}"));
    }
}

/// Nothing is overwritten unless the user gave `--force`.
pub fn refuse_to_overwrite(path: &Path, force: bool) -> Result<()> {
    let is_empty_folder = path
        .read_dir()
        .is_ok_and(|mut entries| entries.next().is_none());
    let is_empty_file = path
        .metadata()
        .is_ok_and(|file| file.is_file() && file.len() == 0);
    if force || !path.exists() || is_empty_folder || is_empty_file {
        return Ok(());
    }
    let message = format!(
        "{} already exists. Choose another name, or add --force to replace it.",
        path.display()
    );
    Err(Error::new(ErrorKind::Io, message))
}

/// Does `work`, with a progress bar if it takes long and standard error is a terminal.
pub fn with_progress_bar<T>(work: impl FnOnce(&Progress) -> T) -> T {
    const REDRAW: Duration = Duration::from_millis(100);
    let progress = &Progress::default();
    let (working, finished) = crossbeam_channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            const STEPS: f32 = 1000.0;
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%");
            let bar = ProgressBar::new(STEPS as u64)
                .with_style(style.unwrap_or(ProgressStyle::default_bar()));
            while finished.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                let now = progress.snapshot();
                bar.set_position((STEPS * now.share) as u64);
                bar.set_message(now.in_words());
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(progress)
    })
}

/// Calls `on_stop` on Ctrl-C, SIGTERM, SIGQUIT or a closed terminal, instead of ending at once.
pub fn on_interrupt(on_stop: impl FnMut() + Send + 'static) {
    if let Err(error) = crate::interrupt::on_interrupt(on_stop) {
        warn([format!("Ctrl-C will end the program abruptly: {error}")]);
    }
}
