//! Notices that the node keeps being started again.

use std::path::{Path, PathBuf};

use tracing::error;

use crate::store::{files, starts};
use crate::types::time::{SECOND, system_time};

/// It is a loop once this many runs have ended badly within this time.
const RUNS: usize = 3;
const WITHIN_S: i64 = 600;

pub struct Starts(Option<PathBuf>);

impl Starts {
    /// Notes this start. systemd's runtime folder is preferred, because it is in memory.
    pub fn note(state_dir: Option<&Path>) -> Self {
        let folder =
            std::env::var_os("RUNTIME_DIRECTORY").map(PathBuf::from).or(state_dir.map(PathBuf::from));
        let Some(folder) = folder else { return Self(None) };
        let (path, now_s) = (folder.join("starts.json"), system_time() / SECOND);

        let mut recent = starts::read(&path);
        recent.retain(|start_s| (0..WITHIN_S).contains(&now_s.saturating_sub(*start_s)));
        if recent.len() >= RUNS {
            error!(
                "the node is restarting in a loop: {RUNS} runs or more have ended badly within {} minutes; \
                 the lines before each start say why",
                WITHIN_S / 60
            );
        } else {
            // In a loop it is left alone, to spare the flash. A disk that fails is reported elsewhere.
            recent.push(now_s);
            let _ = files::prepare_folder(&folder).and_then(|()| starts::write(&path, recent));
        }
        Self(Some(path))
    }

    /// After a clean stop.
    pub fn forget(self) {
        if let Some(path) = self.0 {
            let _ = std::fs::remove_file(path);
        }
    }
}
