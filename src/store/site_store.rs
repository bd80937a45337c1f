//! The site files of a state folder: the one in use, and those that were set aside. None is ever overwritten
//! unless it was read and belongs here.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::folder::LockedFolder;
use super::{files, site};
use crate::engine::Snapshot;
use crate::types::Frame;

pub const FILE: &str = "site.bin";
/// With this many set aside, nothing more is saved until somebody has looked.
const MAX_ASIDE: usize = 100;

/// A disk may be read-only for now, so files that must move are moved before the first save that can.
pub struct SiteStore {
    folder: Arc<LockedFolder>,
    /// Whether the file in use must be set aside…
    is_in_the_way: bool,
    /// …and which one is to take its place.
    taken_back: Option<PathBuf>,
}

/// What was on a shelf.
pub struct Found {
    /// The site of this place, and its file.
    pub site: Option<(Snapshot, PathBuf)>,
    /// Why the file in use was of no use.
    pub refusal: Option<String>,
}

impl SiteStore {
    /// Looks for the site that was learned at this place. It changes nothing on the disk.
    pub fn open(folder: Arc<LockedFolder>, place: &Frame) -> (Self, Found) {
        let mut site_store = Self { folder, is_in_the_way: false, taken_back: None };
        let path = site_store.in_use();
        let refusal = match path.try_exists() {
            Ok(false) => None,
            _ => match site::read(&path) {
                // A node with a mistyped position hears nobody, and leaves one of these.
                Ok(empty) if empty.len() == 0 => None,
                read => match read.and_then(|site| Ok(site.moved_to(place)?)) {
                    Ok(site) => return (site_store, Found { site: Some((site, path)), refusal: None }),
                    Err(error) => Some(format!("{} {error:#}", path.display())),
                },
            },
        };

        let of_this_place = |path: PathBuf| Some((site::read(&path).ok()?.moved_to(place).ok()?, path));
        let site = site_store.aside().filter_map(of_this_place).max_by_key(|(site, _)| site.len());
        site_store.is_in_the_way = refusal.is_some();
        site_store.taken_back = site.as_ref().map(|(_, path)| path.clone());
        (site_store, Found { site, refusal })
    }

    /// Makes the folder ready for a save. Returns where a file was set aside, if one was.
    pub fn tidy(&mut self) -> Result<Option<PathBuf>> {
        self.folder.claim().with_context(|| format!("cannot write in {}", self.folder.path.display()))?;

        let mut set_aside = None;
        if self.is_in_the_way && self.in_use().try_exists()? {
            let free = self.aside().find(|path| matches!(path.try_exists(), Ok(false)));
            let free = free.with_context(|| {
                format!("{} is full of sites that were set aside", self.folder.path.display())
            })?;
            fs::rename(self.in_use(), &free).with_context(|| format!("cannot write {}", free.display()))?;
            set_aside = Some(free);
        }
        self.is_in_the_way = false;
        self.aside().chain([self.in_use()]).for_each(|path| files::hide_from_others(&path));

        // If this fails, the next save holds all that the file does.
        if let Some(path) = self.taken_back.take() {
            let _ = fs::rename(path, self.in_use());
        }
        Ok(set_aside)
    }

    pub fn save(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.tidy()?;
        site::write(&self.in_use(), snapshot)
    }

    fn in_use(&self) -> PathBuf {
        self.folder.path.join(FILE)
    }

    /// Every name that a file may be set aside under.
    fn aside(&self) -> impl Iterator<Item = PathBuf> {
        aside_names().map(|name| self.folder.path.join(name))
    }
}

fn aside_names() -> impl Iterator<Item = String> {
    [format!("{FILE}.aside")]
        .into_iter()
        .chain((2..=MAX_ASIDE).map(|number| format!("{FILE}.aside.{number}")))
}

/// Whether a site has this name in a state folder, in use or set aside.
pub fn is_site_name(name: &str) -> bool {
    name == FILE || aside_names().any(|aside| aside == name)
}
