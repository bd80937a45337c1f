//! The driver's display, in a browser.

use std::process::Command;

use crate::common::bridge::at_10_hz;
use crate::common::cars::Car;
use crate::common::node::Node;
use crate::common::obu::{Obu, nmea};
use crate::common::{Running, project_file, unix_us};

#[test]
#[ignore = "needs Chromium, and Node.js with playwright-core"]
fn a_browser_shows_each_state_and_never_a_stale_all_clear() {
    let (node, car) = (Node::start(&[]), Car { speed: 7.0, ..Car::new(1, 0.0, 60.0) });
    let mut unit = Obu::start(node.address("udp"), 1, &["--nmea", "-", "--opponent"]);
    let mut script = Command::new("node");
    script.arg(project_file("tests/driver/display.mjs")).arg(format!("http://{}/", unit.display));
    let (mut browser, epoch_us) = (Running(script.spawn().unwrap()), unix_us());

    for until_s in 1..120 {
        at_10_hz(epoch_us, until_s.into(), |time_s| unit.feed(&nmea(&car, time_s, epoch_us)));
        if let Some(status) = browser.0.try_wait().unwrap() {
            return assert!(status.success());
        }
    }
    panic!("the browser has not finished");
}
