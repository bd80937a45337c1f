//! `fogwarn decode`

use anyhow::Result;

use crate::cli::args::CaptureArgs;
use crate::cli::output::Output;
use crate::settings::Sources;
use crate::wire::capture::Item;
use crate::wire::heard::Ignored;
use crate::wire::json::{SignalLines, StatusLine};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    capture: CaptureArgs,
    /// Also print what SPaT and MAP messages hold: a line for each signal group, and for each lane with a stop line
    #[arg(long)]
    signals: bool,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let mut output = Output::live_if(args.capture.is_live());
    let mut signal_lines = SignalLines::default();
    args.capture.read(&sources.load()?.settings, |packet| {
        let number = packet.number;
        let remark = |key: &str, word: &str| format!(r#"{{"packet":{number},"{key}":"{word}"}}"#);
        packet.items(None).into_iter().try_for_each(|item| match item {
            Item::Status(status, _) => output.json(&StatusLine::new(number, &status)),
            Item::SignalMessages(format, Ok(signal_messages), _)
                if args.signals && !signal_messages.is_empty() =>
            {
                let mut lines = signal_messages
                    .iter()
                    .flat_map(|signal_message| signal_lines.of(number, format, signal_message));
                lines.try_for_each(|line| output.json(&line))
            }
            Item::SignalMessages(_, Err(why), _) if args.signals => {
                output.line(remark("rejected", why.label()))
            }
            Item::SignalMessages(format, ..) => {
                output.line(remark("ignored", format.kind().map_or("signal", Ignored::label)))
            }
            Item::Ignored(what) => output.line(remark("ignored", what)),
            Item::Rejected(why) => output.line(remark("rejected", why.label())),
        })
    })?;
    output.flush()
}
