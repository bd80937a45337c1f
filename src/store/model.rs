//! The warning model's file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};

use crate::engine::WarningModel;

pub fn read(path: &Path) -> Result<WarningModel> {
    // One byte more than a model has shows a file that is too long.
    let (mut bytes, limit) = (Vec::new(), WarningModel::BYTES as u64 + 1);
    File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)).context("cannot be read")?;
    Ok(WarningModel::decode(&bytes)?)
}
