//! `fogwarn decode`

use anyhow::Result;

use crate::cli::args::CaptureArgs;
use crate::cli::output::Output;
use crate::settings::Sources;
use crate::wire::capture::Item;
use crate::wire::json::StatusLine;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    capture: CaptureArgs,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let mut output = Output::live_if(args.capture.is_live());
    args.capture.read(&sources.load()?.settings, |packet| {
        let number = packet.number;
        packet.items(None).into_iter().try_for_each(|item| match item {
            Item::Status(status, _) => output.json(&StatusLine::new(number, &status)),
            Item::Ignored(what) => output.line(format_args!(r#"{{"packet":{number},"ignored":"{what}"}}"#)),
            Item::Rejected(why) => output.line(format_args!(r#"{{"packet":{number},"rejected":"{why}"}}"#)),
        })
    })?;
    output.flush()
}
