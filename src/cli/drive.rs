//! `fogwarn drive`

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::Result;

use super::args::{LinkArgs, WindowArgs, within};
use super::bridge::{Bridge, Totals};
use super::output::{note, print};
use crate::lab::trace::Trace;
use crate::lab::units::Fleet;
use crate::model::Frame;
use crate::node::signals::Stop;
use crate::settings::Sources;
use crate::wire::json::WarningLine;

#[derive(clap::Args)]
pub struct Args {
    /// CSV, the Cologne trace's format, SUMO FCD XML or INTERACTION tracks; plain or gzipped
    trace: PathBuf,
    /// The node's listener
    #[arg(long, value_name = "ADDR", value_parser = address)]
    to: SocketAddr,
    /// Send over TCP, not UDP
    #[arg(long)]
    tcp: bool,
    #[command(flatten)]
    units: UnitArgs,
    #[command(flatten)]
    window: WindowArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "On-board units")]
pub struct UnitArgs {
    /// Reports a second from each vehicle
    #[arg(long, value_name = "HZ", default_value = "10", value_parser = within(0.1..=50.0))]
    rate: f64,
    #[command(flatten)]
    link: LinkArgs,
}

impl UnitArgs {
    pub fn fleet(&self, trace: &Trace, (latitude, longitude): (f64, f64)) -> Fleet {
        Fleet {
            frame: Frame::new(latitude, longitude),
            epoch: 0,
            step_s: trace.step_s,
            rate_hz: self.rate,
            timestamps: !self.link.no_timestamps,
            link: self.link.link(),
            seed: self.link.seed.into(),
        }
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    // A node listens on IPv4 unless told otherwise, so that is what "localhost" should mean.
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("give a host and a port, as in 127.0.0.1:17100")
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let position = sources.load()?.settings.required_position()?;
    let trace = Trace::read(&args.trace, args.window.window())?;
    super::block_on(async {
        let mut stop = Stop::new()?;
        let mut bridge = Bridge::connect(args.to, args.tcp).await?;
        let (journeys, seconds, (x, y)) = (trace.journeys.len(), trace.duration_s(), trace.center);
        note(format_args!("Driving {journeys} vehicles for {seconds:.0} s, with {x:.1},{y:.1} at the node."));
        let print = |warning: &_, _| print(serde_json::to_string(&WarningLine::from(warning))?);
        bridge.play(&trace, args.units.fleet(&trace, position), &mut stop, print).await?;
        let Totals { sent, lost, warnings, .. } = bridge.totals;
        note(format_args!(
            "{sent} statuses sent, {lost} more lost on the simulated link; {warnings} warnings came back."
        ));
        Ok(())
    })
}
