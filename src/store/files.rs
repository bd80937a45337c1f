//! Careful writing, which the stored formats share.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;
use nix::unistd::AccessFlags;

/// What a node stores is for its own user and group.
pub const PRIVATE: u32 = 0o640;
const PRIVATE_FOLDER: u32 = 0o750;
/// The usual permissions of a new file, before the umask.
pub const PUBLIC: u32 = 0o666;
const OTHERS: u32 = 0o007;

/// A folder that cannot be written is better found at the start than half an hour later.
pub fn prepare_folder(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(PRIVATE_FOLDER).create(folder)?;
    Ok(nix::unistd::access(folder, AccessFlags::W_OK)?)
}

/// Fails if this user may not use a file so, with words that SQLite's own error lacks.
pub fn check_access(path: &Path, access: AccessFlags) -> io::Result<()> {
    match nix::unistd::access(path, access) {
        Err(nix::errno::Errno::EACCES) => {
            let advice = format!("permission is denied; check the owner and the mode of {}", path.display());
            Err(io::Error::new(ErrorKind::PermissionDenied, advice))
        }
        _ => Ok(()),
    }
}

/// The folder that a file is in.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// After a crash or a power cut, the file is either the old one or the new one. It keeps its permissions and its
/// owner, and a link to it stays one. A file that is new gets `mode`.
pub fn replace(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    // A device or a pipe must not be replaced by a file.
    if path.exists() && !path.is_file() {
        return fs::write(path, bytes);
    }
    let mut file = AtomicWriteFile::options().mode(mode).open(path.canonicalize().unwrap_or(path.into()))?;
    file.write_all(bytes)?;
    file.commit()
}

/// Makes an empty file if there is none, and sees to it that other users cannot read it.
pub fn create_private(path: &Path) -> io::Result<()> {
    if !path.try_exists()? {
        File::options().append(true).create(true).mode(PRIVATE).open(path)?;
    }
    hide_from_others(path);
    Ok(())
}

/// A file that is missing, or is another user's, stays as it is.
pub fn hide_from_others(path: &Path) {
    let mode = path.metadata().map_or(0, |about| about.permissions().mode());
    if mode & OTHERS != 0 && path.is_file() {
        let _ = fs::set_permissions(path, Permissions::from_mode(mode & !OTHERS));
    }
}

/// What root puts into a state folder must be of use to the service's own user. For anybody else it changes nothing.
pub fn give_to_owner_of(folder: &Path, path: &Path) {
    if let Some(about) = folder.metadata().ok().filter(|_| nix::unistd::geteuid().is_root()) {
        let _ = std::os::unix::fs::chown(path, Some(about.uid()), Some(about.gid()));
    }
}

pub fn remove_if_there(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// The file whose name has this ending added.
pub fn beside(path: &Path, ending: &str) -> std::path::PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Renames an SQLite file together with its log. Whatever had the new name is gone, with its log too.
pub fn move_database(from: &Path, to: &Path) -> io::Result<()> {
    for stale in [beside(to, "-wal"), beside(to, "-shm"), beside(from, "-shm")] {
        remove_if_there(&stale)?;
    }
    for ending in ["-wal", ""].into_iter().filter(|ending| beside(from, ending).exists()) {
        hide_from_others(&beside(from, ending));
        fs::rename(beside(from, ending), beside(to, ending))?;
    }
    File::open(parent(to))?.sync_all()
}
