//! The time from a node's slot until a browser has drawn its warning, on loopback. It needs Chromium and `npm install`.
//!
//!     cargo bench --bench display

#[path = "../../tests/common/mod.rs"]
mod common;

use std::process::Command;

use common::bridge::at_10_hz;
use common::cars::{Car, crossing};
use common::node::Node;
use common::obu::{Obu, nmea};
use common::{Running, project_file, unix_us};

const LAP_S: f64 = 8.0;
const LAPS: u32 = 8;

fn main() {
    let node = Node::start(&[]);
    let mut units = [1, 2].map(|id| Obu::start(node.address("udp"), id, &["--nmea", "-"]));
    let mut script = Command::new("node");
    script.arg(project_file("benches/display/latency.mjs")).arg(format!("http://{}/", units[0].display));
    let mut browser = Running(script.arg((f64::from(LAPS) * LAP_S).to_string()).spawn().unwrap());

    for _ in 0..LAPS {
        // The node forgets one lap's cars before the next.
        std::thread::sleep(std::time::Duration::from_secs_f64(LAP_S - 4.0));
        let epoch_us = unix_us();
        at_10_hz(epoch_us, 4.0, |time_s| {
            let feed = |(unit, car): (&mut Obu, Car)| unit.feed(&nmea(&car, time_s, epoch_us));
            units.iter_mut().zip(crossing(4.5)).for_each(feed);
        });
    }
    assert!(browser.0.wait().unwrap().success());
}
