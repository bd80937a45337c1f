//! `fogwarn replay`

use anyhow::Result;

use super::args::CaptureArgs;
use super::output::{Output, note};
use crate::lab::replay::Replay;
use crate::settings::Sources;
use crate::wire::json::WarningLine;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    capture: CaptureArgs,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let settings = sources.load()?.settings;
    let mut output = Output::new();
    let mut replay = Replay::new(&settings, |warning| output.json(&WarningLine::from(warning)));
    args.capture.read(&settings, |packet| replay.take(&packet))?;
    let summary = replay.finish()?;
    output.flush()?;
    note(summary);
    Ok(())
}
