//! Careful writing, which the stored formats share.

use std::fs::{
    File, {self},
};
use std::io::{
    Write, {self},
};
use std::path::Path;

/// A folder that cannot be written is better found at the start than half an hour later.
pub fn prepare_folder(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    Ok(nix::unistd::access(folder, nix::unistd::AccessFlags::W_OK)?)
}

/// After a crash or a power cut, the file is either the old one or the new one.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A device or a pipe must not be replaced by a file.
    if path.exists() && !path.is_file() {
        return fs::write(path, bytes);
    }

    let draft = path.with_added_extension("new");
    let outcome = write_through(&draft, bytes).and_then(|()| fs::rename(&draft, path));
    if outcome.is_err() {
        let _ = fs::remove_file(&draft);
    }
    outcome?;

    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    File::open(folder.unwrap_or(Path::new(".")))?.sync_all()
}

fn write_through(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}
