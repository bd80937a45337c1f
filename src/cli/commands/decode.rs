//! `fogwarn decode`

use anyhow::Result;

use crate::cli::args::CaptureArgs;
use crate::cli::output::Output;
use crate::settings::Sources;
use crate::wire::envelope::Decoded;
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
        let decoded = match packet.decode(None) {
            Ok(decoded) => decoded,
            Err(why) => return output.line(remark("ignored", why)),
        };
        decoded.into_iter().try_for_each(|item| match item {
            Decoded::Status(status) => output.json(&StatusLine::new(number, &status)),
            Decoded::SensorFrame { is_empty: true, .. } => output.line(remark("ignored", "empty_frame")),
            Decoded::SensorFrame { .. } => Ok(()),
            Decoded::Signals(format, Ok(messages)) if args.signals && !messages.is_empty() => {
                let mut lines = messages.iter().flat_map(|message| signal_lines.of(number, format, message));
                lines.try_for_each(|line| output.json(&line))
            }
            Decoded::Signals(_, Err(why)) if args.signals => output.line(remark("rejected", why.label())),
            Decoded::Signals(format, _) => {
                output.line(remark("ignored", format.kind().map_or("signal", Ignored::label)))
            }
            Decoded::Ignored(what) => output.line(remark("ignored", what.label())),
            Decoded::Rejected(why) => output.line(remark("rejected", why.label())),
        })
    })?;
    output.flush()
}
