//! Tells the kinds of source apart, by what they hold.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::input::{self, Stream};
use crate::store::{database, history, hub};
use crate::wire::capture;

/// So much of a file is looked at.
const SAMPLE: u64 = 1 << 16;

pub enum Source {
    History(PathBuf),
    Capture(Stream),
    Trace(Stream),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            let file = path.join(history::FILE);
            if !file.try_exists()? {
                bail!("has no {} in it; give a node's state folder, or name the files", history::FILE);
            }
            return Ok(Self::History(file));
        }

        let (start, stream) = input::peek(input::open(path)?, SAMPLE)?;
        Ok(match start {
            _ if hub::HUB.has_magic(&start) => {
                bail!("is a hub's database; ask the hub for /report or /api/v1/events")
            }
            _ if database::has_magic(&start) => Self::History(path.into()),
            _ if capture::is_capture(&start) => Self::Capture(stream),
            _ => Self::Trace(stream),
        })
    }
}
