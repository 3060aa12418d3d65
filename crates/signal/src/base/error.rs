//! The one error type. Its text is shown to users as it is.

use std::{fmt::Display, io, path::Path};

/// The result of anything in gripwork that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong and what to do about it, in sentences fit to show to a user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
// The hidden ones arise only inside the program, so the library does not promise them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option or argument is wrong in itself.
    Usage,
    /// A file's content, or a setting for that content, cannot be used.
    Input,
    /// A file does not state its sample rate, and none was given.
    #[doc(hidden)]
    NeedsRate,
    /// A file or folder could not be read or written.
    Io,
    /// A board or a hand did not behave as expected.
    #[doc(hidden)]
    Device,
    /// The user stopped the work.
    #[doc(hidden)]
    Cancelled,
}

// The hidden functions are for the other crates of gripwork, and are not promised to programs.
impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    #[doc(hidden)]
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    #[doc(hidden)]
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    #[doc(hidden)]
    pub fn device(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Device, message)
    }

    #[doc(hidden)]
    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "Cancelled.")
    }

    /// Explains a failure of the file system. `action` completes "Cannot ...", such as "read".
    #[doc(hidden)]
    pub fn io(action: &str, path: &Path, source: &io::Error) -> Self {
        use io::ErrorKind as Io;
        let cause = match source.kind() {
            Io::NotFound => "it does not exist. Check the name and the folder".to_owned(),
            Io::PermissionDenied | Io::ReadOnlyFilesystem => {
                "permission is denied. Change its permissions or choose another place".to_owned()
            }
            Io::StorageFull | Io::QuotaExceeded | Io::FileTooLarge => {
                "the disk is full. Free some space or choose another disk".to_owned()
            }
            Io::IsADirectory => "it is a folder. Name a file".to_owned(),
            Io::AlreadyExists => "it already exists. Choose another name".to_owned(),
            _ => source.to_string(),
        };
        let message = format!("Cannot {action} {}: {cause}.", path.display());
        Self::new(ErrorKind::Io, message)
    }

    /// Puts where it happened, such as a file or a line, in front of the message.
    #[doc(hidden)]
    pub fn at(self, place: impl Display) -> Self {
        match self.kind {
            ErrorKind::Cancelled => self,
            kind => Self::new(kind, format!("{place}: {}", self.message)),
        }
    }
}
