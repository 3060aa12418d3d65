//! The most that gripwork reads. A file or a header beyond these is refused before memory is taken.

use std::path::Path;

use crate::base::{Error, Result};

pub const MAX_CHANNELS: usize = 4096;
/// Samples of all channels together: 4 GB in memory, or nine hours of 16 channels at 2 kHz.
pub const MAX_VALUES: usize = 1 << 30;
pub const MAX_RATE_HZ: f64 = 10e6;
/// For formats that are held in memory whole while they are read.
pub const MAX_WHOLE_FILE_BYTES: u64 = 4 << 30;
pub const MAX_LINE_BYTES: usize = 1 << 20;

pub fn check_size(channels: usize, samples: usize) -> Result<()> {
    if channels > MAX_CHANNELS {
        return Err(Error::input(format!(
            "It has {channels} channels, and gripwork reads at most {MAX_CHANNELS}. Export fewer channels, one to a column."
        )));
    }
    if channels.saturating_mul(samples) > MAX_VALUES {
        return Err(Error::input(format!(
            "It has more than {MAX_VALUES} values, which is the most that gripwork reads. Split it into shorter files."
        )));
    }
    Ok(())
}

/// [`check_size`], and that there is memory for so many samples. Too slow to call for each row.
pub fn check_room(channels: usize, samples: usize) -> Result<()> {
    check_size(channels, samples)?;
    check_memory((channels * samples * size_of::<f32>()) as u64)
}

/// Refuses to take more memory than is left, since an allocation that fails aborts the program.
pub fn check_memory(bytes: u64) -> Result<()> {
    const UNCHECKED_BYTES: u64 = 8 << 20;
    /// For what the work takes besides, such as the stacks of threads.
    const SPARE_BYTES: u64 = 32 << 20;
    let wanted = bytes.saturating_add(SPARE_BYTES);
    let can_allocate = || {
        let mut probe = Vec::<u8>::new();
        let is_granted =
            usize::try_from(wanted).is_ok_and(|size| probe.try_reserve_exact(size).is_ok());
        // The compiler would leave out an allocation that nothing uses.
        std::hint::black_box(&probe);
        is_granted
    };
    if bytes <= UNCHECKED_BYTES
        || (can_allocate() && free_bytes().is_none_or(|free| wanted <= free))
    {
        return Ok(());
    }
    Err(Error::input(format!(
        "It needs {} MB of memory, which is more than is free. Close other programs, or split it into shorter parts.",
        bytes >> 20
    )))
}

/// Linux grants memory that it does not have, and kills the program that then uses it.
fn free_bytes() -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let field = |text: &str, name: &str| -> Option<u64> {
        let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    let system = read(Path::new("/proc/meminfo"))?;
    let free_kb = field(&system, "MemAvailable:")? + field(&system, "SwapFree:").unwrap_or(0);
    // A container or a job scheduler sets its limit on a control group, or on one above it.
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/"));
    let left_in = |group: &Path| {
        let folder = Path::new("/sys/fs/cgroup").join(group);
        let limit = field(&read(&folder.join("memory.max"))?, "")?;
        Some(limit.saturating_sub(field(&read(&folder.join("memory.stat"))?, "anon ")?))
    };
    let limits = Path::new(own.unwrap_or_default())
        .ancestors()
        .filter_map(left_in);
    limits.chain([free_kb * 1024]).min()
}

pub fn is_usable_rate(rate_hz: f64) -> bool {
    (1e-6..=MAX_RATE_HZ).contains(&rate_hz)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_that_no_computer_has_is_refused() {
        assert!(check_memory(16 << 20).is_ok());
        for bytes in [1 << 50, u64::MAX] {
            assert!(
                check_memory(bytes)
                    .unwrap_err()
                    .to_string()
                    .contains("MB of memory")
            );
        }
    }
}
