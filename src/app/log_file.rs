//! The log file that helps with a bug report. It also gets every panic, with its backtrace.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use log::{Level, LevelFilter, Log, Metadata, Record};

/// A log longer than this is moved aside at the next start.
const MAX_BYTES: u64 = 1 << 20;

struct FileLog(File);

impl Log for FileLog {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Warn || metadata.target().starts_with("gripwork")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let time = chrono::Local::now().format("%F %T");
            let line = format!(
                "{time} {} {}: {}\n",
                record.level(),
                record.target(),
                record.args()
            );
            (&self.0).write_all(line.as_bytes()).ok();
        }
    }

    fn flush(&self) {}
}

/// Takes every line that holds one of `words` out of the log, and out of the one before it.
pub fn remove_lines_with(path: &Path, words: &[String]) {
    for path in [path.to_owned(), path.with_extension("old.log")] {
        let Ok(bytes) = fs::read(&path) else { continue };
        let text = String::from_utf8_lossy(&bytes);
        let lines = text.split_inclusive('\n');
        let kept = lines.filter(|line| !words.iter().any(|word| line.contains(word)));
        // In place, because the logger keeps the file open.
        fs::write(&path, kept.collect::<String>()).ok();
    }
}

pub fn install(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    if path.metadata().is_ok_and(|file| file.len() > MAX_BYTES) {
        fs::rename(path, path.with_extension("old.log"))?;
    }
    let file = File::options().create(true).append(true).open(path)?;
    log::set_boxed_logger(Box::new(FileLog(file))).map_err(io::Error::other)?;
    log::set_max_level(LevelFilter::Info);

    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        log::error!("{panic}\n{}", std::backtrace::Backtrace::force_capture());
        print(panic);
    }));
    log::info!(
        "gripwork {} started on {}",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS
    );
    Ok(())
}
