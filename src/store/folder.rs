//! A folder that only one process may store in at a time.

use std::fs::{File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail};
use nix::unistd::AccessFlags;

use super::files;

/// The kernel releases the lock when the process ends, however it does.
pub struct LockedFolder {
    pub path: PathBuf,
    /// The file that is locked, if not the folder itself.
    lock_file: Option<&'static str>,
    held: Mutex<Option<File>>,
}

/// Another process has the lock.
#[derive(Debug)]
pub struct InUse(PathBuf);

impl std::fmt::Display for InUse {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} is in use by another fogwarn, which is still running", self.0.display())
    }
}

impl std::error::Error for InUse {}

impl LockedFolder {
    /// For a node or its recorder. The folder itself is locked, which works on a disk that is full or read-only too.
    pub fn of_node(path: &Path) -> Self {
        Self { path: path.into(), lock_file: None, held: Mutex::default() }
    }

    /// A hub may share its folder with a node, because their files differ.
    pub fn of_hub(path: &Path) -> Self {
        Self { lock_file: Some("hub.lock"), ..Self::of_node(path) }
    }

    pub fn lock_path(&self) -> PathBuf {
        self.lock_file.map_or(self.path.clone(), |name| self.path.join(name))
    }

    /// Makes the folder ready for writing. Call it before each file is opened: the folder may have been made anew.
    pub fn claim(&self) -> Result<()> {
        let prepared = files::prepare_folder(&self.path);
        let target = self.lock_path();
        let identity = |about: std::fs::Metadata| (about.dev(), about.ino());
        let present = target.metadata().ok().map(identity);

        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        if held
            .as_ref()
            .and_then(|file| file.metadata().ok())
            .map(identity)
            .is_none_or(|held| Some(held) != present)
        {
            let opened = match self.lock_file {
                Some(_) => open_lock_file(&target),
                None => File::open(&target),
            };
            let file = match opened {
                Ok(file) => file,
                Err(error) => return Err(prepared.err().unwrap_or(error).into()),
            };
            match file.try_lock() {
                Ok(()) => *held = Some(file),
                Err(TryLockError::WouldBlock) => bail!(InUse(self.path.clone())),
                Err(TryLockError::Error(error)) => return Err(error.into()),
            }
        }
        Ok(prepared?)
    }
}

/// It is not left empty, because a command's output may replace an empty file.
fn open_lock_file(path: &Path) -> io::Result<File> {
    files::create_private(path)?;
    files::check_access(path, AccessFlags::R_OK)?;
    if path.metadata()?.len() == 0 {
        let _ = std::fs::write(path, "A running fogwarn hub holds a lock on this file.\n");
    }
    File::open(path)
}
