//! Reads and writes a learned site's file.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result};

use crate::engine::Snapshot;

pub fn read(path: &Path) -> Result<Snapshot> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(Snapshot::MAX_BYTES).read_to_end(&mut bytes))
        .context("cannot be read")?;
    Ok(Snapshot::decode(&bytes)?)
}

/// After a crash or a power cut, the file is either the old one or the new one.
pub fn write(path: &Path, snapshot: &Snapshot) -> Result<()> {
    let replace = || {
        // A device or a pipe must not be replaced by a file.
        if path.exists() && !path.is_file() {
            return std::fs::write(path, snapshot.encode());
        }
        let draft = path.with_added_extension("new");
        let written = File::create(&draft)
            .and_then(|mut file| file.write_all(&snapshot.encode()).and_then(|()| file.sync_all()));
        written
            .and_then(|()| std::fs::rename(&draft, path))
            .inspect_err(|_| drop(std::fs::remove_file(&draft)))?;
        File::open(path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new(".")))?
            .sync_all()
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}
