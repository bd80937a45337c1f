//! What a process uses.

use std::fs::{read_dir, read_to_string};
use std::path::Path;

/// A field of `/proc/PID/status`, in megabytes.
pub fn memory_mb(pid: u32, field: &str) -> f64 {
    let status = read_to_string(format!("/proc/{pid}/status")).unwrap();
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix(field)?.split_whitespace().nth(1)?.parse::<f64>().ok());
    kibibytes.unwrap() * 1024.0 / 1e6
}

/// The processor time of those of its threads whose name starts with `name`.
pub fn busy_ms(pid: u32, name: &str) -> f64 {
    let threads = read_dir(format!("/proc/{pid}/task")).unwrap().map(|thread| thread.unwrap().path());
    let read = |thread: &Path, file| read_to_string(thread.join(file)).unwrap_or_default();
    let named = threads.filter(|thread| read(thread, "comm").starts_with(name));
    named.filter_map(|thread| read(&thread, "schedstat").split(' ').next()?.parse::<f64>().ok()).sum::<f64>()
        / 1e6
}
