//! `fogwarn replay`

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::cli::args::CaptureArgs;
use crate::cli::output::{Output, note};
use crate::lab::replay::Replay;
use crate::settings::Sources;
use crate::store::output::{OutputFile, OutputKind};
use crate::store::site;
use crate::wire::json::WarningLine;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    capture: CaptureArgs,
    /// Start with this learned site, not an empty one
    #[arg(long, value_name = "FILE")]
    site: Option<PathBuf>,
    /// Write what was learned by the end
    #[arg(long, value_name = "FILE")]
    save_site: Option<PathBuf>,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let settings = sources.load()?.settings;
    let save_site =
        args.save_site.as_deref().map(|path| OutputFile::new(path, OutputKind::Site)).transpose()?;
    let mut output = Output::live_if(args.capture.is_live());
    let mut replay = Replay::new(&settings, |engine, _| {
        let mut sent = engine.last_slot().most_urgent().filter(|alert| alert.warning.can_be_sent());
        sent.try_for_each(|alert| output.json(&WarningLine::new(&alert.warning, alert.risk_estimate)))
    });
    if let Some(path) = &args.site {
        site::read(path)
            .and_then(|site| replay.start_from(site))
            .with_context(|| path.display().to_string())?;
    }
    args.capture.read(&settings, |packet| replay.take(&packet))?;
    let (summary, site) = replay.finish()?;
    if let Some(file) = save_site {
        file.write(&site::encode(&site.context("the capture has no status, so there is no site to save")?))?;
    }
    output.flush()?;
    note(summary);
    Ok(())
}
