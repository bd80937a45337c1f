//! `fogwarn events`

use anyhow::Result;

use crate::cli::args::SourceArgs;
use crate::cli::output::{Output, note};
use crate::lab::study::analyse;
use crate::report::{Layout, Listing};
use crate::settings::Sources;
use crate::types::events::Entry;
use crate::wire::json::EventLine;

#[derive(clap::Args)]
pub struct Args {
    /// How to print them
    #[arg(long, default_value = "json")]
    format: Layout,
    #[command(flatten)]
    sources: SourceArgs,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let settings = sources.load()?.settings;
    let (mut listing, mut output) = (Listing::new(args.format, settings.calendar()?), Output::new());
    let study = args.sources.study(settings, &[])?;

    // Nothing is printed before a source has turned out to be readable.
    let mut start = listing.start();
    let findings = analyse(&args.sources.sources, &study, |entry, place| {
        let Entry::Event(event) = entry else { return Ok(()) };
        let mut line = EventLine::new(&event);
        place(&mut line);
        start.take().into_iter().chain([&*listing.line(&line)?]).try_for_each(|text| output.line(text))
    })?;
    start.into_iter().chain(listing.end()).try_for_each(|text| output.line(text))?;

    output.flush()?;
    findings.remarks.iter().for_each(note);
    Ok(())
}
