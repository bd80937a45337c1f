//! `fogwarn check`

use anyhow::Result;

use crate::cli::output::{note, print};
use crate::settings::Sources;

pub fn run(sources: &Sources) -> Result<()> {
    let loaded = sources.load()?;
    print(loaded.to_toml().trim_end())?;
    match loaded.settings.position() {
        Some(_) => note("The configuration is valid."),
        None => note("The configuration is valid, but `serve` also needs node.latitude and node.longitude."),
    }
    Ok(())
}
