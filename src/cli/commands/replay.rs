//! `fogwarn replay`

use std::cell::RefCell;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::cli::args::CaptureArgs;
use crate::cli::output::{Output, note};
use crate::input;
use crate::lab::replay::Replay;
use crate::lab::simulation::receiver::Receivers;
use crate::lab::study::traces::{arrivals, take_in};
use crate::lab::trace::{Trace, Window};
use crate::settings::{Settings, Sources};
use crate::store::output::{OutputFile, OutputKind};
use crate::store::site;
use crate::wire::capture;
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
    /// Lock step with a simulator, on text: a line with only a time T runs the slots up to T, and is answered by {"done": T}
    #[arg(long)]
    step: bool,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let mut settings = sources.load()?.settings;
    let site = args
        .site
        .as_deref()
        .map(|path| site::read(path).with_context(|| path.display().to_string()))
        .transpose()?;
    let trace = if args.step { None } else { trace_among(&args.capture.captures, &settings)? };
    if let Some(trace) = &trace {
        if settings.position().is_none() {
            take_in(trace, &mut settings);
        }
        let position = settings
            .position()
            .or(site.as_ref().map(|site| site.position))
            .or(trace.position)
            .unwrap_or_default();
        (settings.node.latitude, settings.node.longitude) = (Some(position.0), Some(position.1));
        trace.remark.iter().for_each(note);
    }
    let save_site =
        args.save_site.as_deref().map(|path| OutputFile::new(path, OutputKind::Site)).transpose()?;
    let output = RefCell::new(Output::live_if(args.capture.is_live() && !args.step));
    let mut replay = Replay::new(&settings, |engine, _| {
        let mut sent = engine.last_slot().for_bridges(|_| true).filter(|alert| alert.warning.can_be_sent());
        sent.try_for_each(|alert| {
            output.borrow_mut().json(&WarningLine::new(&alert.warning, alert.risk_estimate))
        })
    });
    if let Some((path, site)) = args.site.as_ref().zip(site) {
        replay.start_from(site).with_context(|| path.display().to_string())?;
    }
    if let Some(trace) = &trace {
        let engine = settings.start_engine(settings.required_position()?)?;
        arrivals(trace, engine.config(), Receivers::PERFECT)
            .try_for_each(|(arrived, status)| replay.take_status(status, arrived))?;
    } else if args.step {
        if args.site.is_none() {
            settings.required_position()?;
        }
        args.capture.read_steps(|packet| {
            let Some(time) = packet.step() else { return replay.take(&packet) };
            replay.step(time)?;
            output.borrow_mut().json(&serde_json::json!({"done": time as f64 / 1e6}))?;
            output.borrow_mut().flush()
        })?;
    } else {
        args.capture.read(&settings, |packet| replay.take(&packet))?;
    }
    let (summary, site) = replay.finish()?;
    if let Some(file) = save_site {
        file.write(&site::encode(&site.context("the capture has no status, so there is no site to save")?))?;
    }
    output.borrow_mut().flush()?;
    note(summary);
    Ok(())
}

/// A lone file is taken for a trace if not even its first packet can be read.
fn trace_among(paths: &[PathBuf], settings: &Settings) -> Result<Option<Trace>> {
    let [path] = paths else { return Ok(None) };
    let mut has_a_packet = false;
    let first_packet = |_| {
        has_a_packet = true;
        anyhow::bail!("enough")
    };
    let outcome = path
        .is_file()
        .then(|| input::open(path).map(|stream| capture::read(stream, &settings.ports(), first_packet)));
    let Some(Ok(Err(as_a_capture))) = outcome.filter(|_| !has_a_packet) else { return Ok(None) };

    let read = |center| {
        Trace::read(path, Window { center, ..Window::default() })
            .with_context(|| format!("{}: {as_a_capture:#}; as a trace", path.display()))
    };
    match (read(None)?, settings.position()) {
        // One in degrees stays where it is on Earth.
        (Trace { position: Some(_), .. }, Some((latitude, longitude))) => {
            read(Some((longitude, latitude))).map(Some)
        }
        (trace, _) => Ok(Some(trace)),
    }
}
