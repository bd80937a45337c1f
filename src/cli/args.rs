//! Options that several commands share.

use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::output::note;
use crate::input;
use crate::lab::simulation::link::{Delay, Link};
use crate::lab::simulation::receiver::Receivers;
use crate::lab::study::{Findings, Study, analyse, history_at};
use crate::lab::trace::Window;
use crate::report::Question;
use crate::settings::{Settings, Sources};
use crate::wire::capture::{self, Ending, Packet};

pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    // A node listens on IPv4 unless told otherwise, so that is what "localhost" should mean.
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("give a host and a port, as in 127.0.0.1:17100")
}

#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct SettingsArgs {
    /// Read settings from this TOML file
    #[arg(long, short, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Override one setting; may be repeated
    #[arg(long, global = true, value_name = "SECTION.KEY=VALUE", value_parser = key_and_value)]
    set: Vec<(String, String)>,
}

impl SettingsArgs {
    pub fn sources(self) -> Sources {
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let environment = std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect();
        Sources { file: self.config, environment, overrides: self.set }
    }
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as section.key=value")?;
    Ok((key.into(), value.into()))
}

/// Parses a number that must be within `limits`.
pub fn within(limits: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| limits.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", limits.start(), limits.end()))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Window of the trace")]
pub struct WindowArgs {
    /// The place in the trace that is put at the node; longitude and latitude if that is in degrees [default: its middle]
    #[arg(long, value_name = "X,Y", value_parser = place, allow_hyphen_values = true)]
    center: Option<(f64, f64)>,
    /// Keep only what is this close to the center
    #[arg(long, value_name = "METRES", value_parser = within(1.0..=1e8))]
    radius: Option<f64>,
    /// Start at this time of the trace: seconds, or HH:MM[:SS] for a trace that counts from midnight
    #[arg(long, value_name = "TIME", value_parser = time_of_day, allow_hyphen_values = true)]
    from: Option<f64>,
    /// Keep only this much time
    #[arg(long, value_name = "SECONDS", value_parser = within(0.001..=1e9))]
    duration: Option<f64>,
}

impl WindowArgs {
    pub fn window(&self) -> Window {
        Window { center: self.center, radius_m: self.radius, from_s: self.from, duration_s: self.duration }
    }
}

fn place(text: &str) -> Result<(f64, f64), String> {
    let (x, y) = text.split_once(',').ok_or("write it as X,Y in metres")?;
    Ok((within(-1e8..=1e8)(x)?, within(-1e8..=1e8)(y)?))
}

fn time_of_day(text: &str) -> Result<f64, String> {
    let parts = text.split(':').map(within(-1e11..=1e11)).collect::<Result<Vec<f64>, _>>();
    match parts.as_deref() {
        Ok(&[seconds]) => Ok(seconds),
        Ok(&[hours, minutes]) => Ok(hours * 3600.0 + minutes * 60.0),
        Ok(&[hours, minutes, seconds]) => Ok(hours * 3600.0 + minutes * 60.0 + seconds),
        _ => Err("give seconds, or HH:MM, or HH:MM:SS".into()),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "The simulated link")]
pub struct LinkArgs {
    /// dsrc (the paper's law), cloud, milliseconds, or a range of them such as 5-20
    #[arg(long, default_value = "dsrc")]
    delay: Delay,
    /// The share of statuses that is lost
    #[arg(long, value_name = "SHARE", default_value = "0.03", value_parser = within(0.0..=1.0))]
    loss: f64,
    /// Lose statuses in bursts, not one by one
    #[arg(long)]
    bursts: bool,
    /// Leave the timestamp out of every status
    #[arg(long)]
    pub no_timestamps: bool,
    /// Seeds the phases, delays and losses
    #[arg(long, default_value = "1")]
    pub seed: u32,
}

impl LinkArgs {
    pub fn link(&self) -> Link {
        Link { delay: self.delay, loss: self.loss, bursts: self.bursts }
    }
}

#[derive(clap::Args)]
pub struct CaptureArgs {
    /// A pcap or pcapng file, or text with one hex datagram a line; - is standard input. Several are read in turn
    #[arg(required = true, value_name = "CAPTURE")]
    pub captures: Vec<PathBuf>,
}

impl CaptureArgs {
    /// Whether a capture may be coming in as it is made.
    pub fn is_live(&self) -> bool {
        self.captures.iter().any(|path| path.as_os_str() == "-" || !path.is_file())
    }

    pub fn read_steps(&self, mut each: impl FnMut(Packet) -> Result<()>) -> Result<()> {
        self.captures.iter().try_for_each(|path| {
            let text = match path.as_os_str() == "-" {
                true => Box::new(std::io::BufReader::new(std::io::stdin())),
                false => input::text(input::open(path).with_context(|| path.display().to_string())?),
            };
            capture::read_steps(text, &mut each)
        })
    }

    pub fn read(&self, settings: &Settings, mut each: impl FnMut(Packet) -> Result<()>) -> Result<()> {
        let ports = settings.ports();
        for path in &self.captures {
            let name = path.display();
            let ending = input::open(path).and_then(|stream| capture::read(stream, &ports, &mut each));
            if let Ending::CutAfter(count) = ending.with_context(|| name.to_string())? {
                note(format_args!(
                    "warning: {name} is cut off or damaged after packet {count}; all before that was read"
                ));
            }
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct SourceArgs {
    /// A node's state folder, a history file, a capture or a trace; - is standard input
    #[arg(required = true, value_name = "SOURCE")]
    pub sources: Vec<PathBuf>,
    /// Only from this ISO date or time on. Without an offset it is in history.time_zone, or else this machine's
    #[arg(long, value_name = "T")]
    since: Option<String>,
    /// Only before this date or time
    #[arg(long, value_name = "T")]
    until: Option<String>,
    /// The receivers of a trace's vehicles: exact, good, ordinary, smooth, or an error in metres [default: exact]
    #[arg(long, value_name = "KIND", value_parser = |text: &str| text.parse::<Receivers>().map(|kind| (text.to_owned(), kind)))]
    receivers: Option<(String, Receivers)>,
    #[command(flatten)]
    window: WindowArgs,
}

impl SourceArgs {
    pub fn study(&self, settings: Settings, compare: Option<&str>) -> Result<Study> {
        let times = [self.since.as_deref(), self.until.as_deref(), compare];
        let question = Question::parse(times, &settings.calendar()?).map_err(WrongCall::new)?;
        question.check(self.has_a_history()).map_err(WrongCall::new)?;
        Ok(Study {
            question,
            window: self.window.window(),
            receivers: self.receivers().map(|(_, kind)| kind),
            settings: vec![settings],
        })
    }

    pub fn has_a_history(&self) -> bool {
        self.sources.iter().any(|path| history_at(path).is_some())
    }

    /// With their names: for a trace's events, and for trying other sensitivities on it.
    pub fn receivers(&self) -> [(String, Receivers); 2] {
        let named = |(name, kind): &(String, Receivers)| {
            (if name.parse::<f64>().is_ok() { format!("{name} m") } else { name.clone() }, *kind)
        };
        [("exact", Receivers::PERFECT), ("ordinary", Receivers::ORDINARY)]
            .map(|(name, kind)| self.receivers.as_ref().map_or((name.into(), kind), named))
    }

    pub fn analyse(&self, study: &Study) -> Result<Findings> {
        let findings = analyse(&self.sources, study)?;
        study.question.check(findings.is_dated()).map_err(WrongCall::new)?;
        Ok(findings)
    }
}

/// Options that do not go together. It ends a command with status 2, as the parser's own errors do.
#[derive(Debug)]
pub struct WrongCall(String);

impl WrongCall {
    pub fn new(advice: impl Into<String>) -> Self {
        Self(advice.into())
    }
}

impl std::fmt::Display for WrongCall {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}
