//! The files that commands write. Each may replace only a file of its own kind.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::database::SIDE_FILES;
use super::{files, site};
use crate::engine::WarningModel;

/// So much of a file is looked at. A page's styles come before its mark.
const SAMPLE: u64 = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OutputKind {
    Site,
    Model,
    Page,
}

impl OutputKind {
    fn name(self) -> &'static str {
        match self {
            Self::Site => "site file",
            Self::Model => "model file",
            Self::Page => "page that fogwarn wrote",
        }
    }

    fn is_start(self, start: &[u8]) -> bool {
        // The last two are those of the pages that the releases wrote.
        const PAGE_MARKS: [&str; 3] =
            ["<p class=\"brand\">fogwarn</p>", "<p class=brand>fogwarn</p>", "<h1>fogwarn evaluation</h1>"];
        match self {
            Self::Site => start.starts_with(site::MAGIC),
            Self::Model => start.starts_with(WarningModel::MAGIC),
            Self::Page => {
                let text = String::from_utf8_lossy(start);
                text.starts_with("<!doctype html>") && PAGE_MARKS.iter().any(|mark| text.contains(mark))
            }
        }
    }
}

/// A path that has been found fit for one kind of output.
pub struct OutputFile {
    path: PathBuf,
    kind: OutputKind,
}

impl OutputFile {
    /// A mistake is better found now than after minutes of work.
    pub fn new(path: &Path, kind: OutputKind) -> Result<Self> {
        let output = Self { path: path.into(), kind };
        output.explain(output.check())?;
        Ok(output)
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        // A site shows where people drove and walked.
        let mode = if self.kind == OutputKind::Site { files::PRIVATE } else { files::PUBLIC };
        let is_new = !self.path.exists();
        self.explain(self.check().and_then(|()| Ok(files::replace(&self.path, bytes, mode)?)))?;
        if is_new && mode == files::PRIVATE {
            files::give_to_owner_of(files::parent(&self.path), &self.path);
        }
        Ok(())
    }

    fn explain(&self, outcome: Result<()>) -> Result<()> {
        outcome.with_context(|| format!("cannot write {}", self.path.display()))
    }

    fn check(&self) -> Result<()> {
        ensure!(!self.path.is_dir(), "it is a folder");
        if self.path.exists() && !self.path.is_file() {
            return Ok(());
        }
        let path = self.path.canonicalize().unwrap_or(self.path.clone());
        nix::unistd::access(files::parent(&path), nix::unistd::AccessFlags::W_OK)?;

        // Those may be empty or missing while their database is in use.
        let name = path.to_string_lossy();
        let database = SIDE_FILES.iter().find_map(|ending| name.strip_suffix(ending));
        ensure!(
            !database.is_some_and(|database| Path::new(database).is_file()),
            "that name is its database's"
        );

        // An empty file holds nothing to lose, and `mktemp` makes one.
        let mut start = Vec::new();
        if path.exists() {
            File::open(&path)?.take(SAMPLE).read_to_end(&mut start)?;
        }
        ensure!(
            start.is_empty() || self.kind.is_start(&start),
            "it is there already, and is no {}; choose another name, or delete it first",
            self.kind.name()
        );
        Ok(())
    }
}
