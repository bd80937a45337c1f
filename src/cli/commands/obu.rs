//! `fogwarn obu`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::mpsc::sync_channel;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::cli::args::{address, within};
use crate::cli::output::{note, print};
use crate::obu::{Display, Receiver, Unit, Vehicle};
use crate::runtime::signals::Stop;
use crate::runtime::telemetry::{Registry, logging};
use crate::runtime::threads::{self, Threads};
use crate::settings::Sources;
use crate::wire::json::WarningLine;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("receiver").required(true))]
pub struct Args {
    /// The node's uplink.udp
    #[arg(long, value_name = "ADDR", value_parser = address)]
    to: SocketAddr,
    /// This vehicle's number, which no other may have
    #[arg(long, value_name = "N")]
    id: u64,
    /// Read the gpsd at this address, usually 127.0.0.1:2947
    #[arg(long, value_name = "ADDR", value_parser = address, group = "receiver")]
    gpsd: Option<SocketAddr>,
    /// Read NMEA from a serial device, a pipe or a file; - is standard input
    #[arg(long, value_name = "FILE", group = "receiver")]
    nmea: Option<PathBuf>,
    /// Set the serial device to this speed
    #[arg(long, value_name = "RATE", conflicts_with = "gpsd", value_parser = Receiver::baud_rate)]
    baud: Option<nix::sys::termios::BaudRate>,
    /// Serve the driver's display here, as in 0.0.0.0:17170 for a phone on the car's network
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,
    /// The vehicle's length; without it, a car's
    #[arg(long, value_name = "METRES", value_parser = within(0.3..=100.0))]
    length: Option<f64>,
    /// The vehicle's width
    #[arg(long, value_name = "METRES", value_parser = within(0.3..=6.0))]
    width: Option<f64>,
    /// Send test traffic, which leaves no trace in the node. No real vehicle is then warned of, or warned
    #[arg(long)]
    test: bool,
    /// A test with a virtual opponent, who crosses, stands ahead or comes from behind by turns
    #[arg(long)]
    opponent: bool,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let _flush = logging::start(&sources.load()?.settings.log)?;
    threads::exit_on_panic();
    let receiver = match args.gpsd {
        Some(address) => Receiver::Gpsd(address),
        None => Receiver::Nmea(args.nmea.clone().unwrap_or_default(), args.baud),
    };
    let size = [args.length, args.width].map(|metres| metres.map(|metres| metres as f32));
    let vehicle =
        Vehicle { id: args.id, size, is_test: args.test || args.opponent, has_opponent: args.opponent };

    let (mut threads, display) = (Threads::default(), Display::default());
    if let Some(listen) = args.listen {
        let at = display.serve("--listen", listen, Registry::new()?, &mut threads)?;
        note(format_args!("The driver's display: http://{at}/"));
    }
    // Output that nobody reads must not hold up the display.
    let (lines, to_print) = sync_channel::<String>(256);
    let printer = std::thread::spawn(move || to_print.iter().try_for_each(print));
    let warned = move |warning: &_| {
        let _ = lines.try_send(serde_json::to_string(&WarningLine::new(warning, None)).unwrap_or_default());
    };

    let (counts, has_ended) = super::block_on(async {
        let mut stop = Stop::new()?;
        Unit::new(vehicle, args.to, display)?.run(receiver.start()?, stop.requested(), warned).await
    })?;
    (0..50)
        .take_while(|_| !printer.is_finished())
        .for_each(|_| std::thread::sleep(Duration::from_millis(10)));
    note(counts);
    ensure!(!has_ended || counts.fixes > 0, "the input has no RMC sentence with a valid position");
    Ok(())
}
