//! Values as the window words them.

use std::path::{Path, PathBuf};

/// The last two parts of a path, which tell one `trials.csv` from another.
pub fn short_path(path: &Path) -> String {
    let parts: PathBuf = path
        .iter()
        .skip(path.iter().count().saturating_sub(2))
        .collect();
    parts.display().to_string()
}
