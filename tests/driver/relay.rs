//! The relay, against pymodbus and against one that is dead.

use std::net::TcpListener;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use fogwarn::Format;
use fogwarn::codec::encode_status;
use nix::sys::signal::Signal;

use crate::common::bridge::{Bridge, assert_crossing_is_warned, at_10_hz};
use crate::common::cars::{Car, sensed};
use crate::common::node::Node;
use crate::common::relay::Relay;
use crate::common::signals::{RED, Spat, simple_map};
use crate::common::{Running, unix_us};

/// A node, and each write that its relay gets.
fn with_relay(more: &[&str]) -> (Node, Receiver<String>, Running) {
    let Relay { setting, writes, process } = Relay::start();
    (Node::start(&[&[&setting, "radio.listen=127.0.0.1:0"], more].concat()), writes, process)
}

/// Since the last call, without repeats.
fn changes(writes: &Receiver<String>) -> Vec<String> {
    std::thread::sleep(Duration::from_millis(200));
    let mut changes: Vec<String> = writes.try_iter().collect();
    changes.dedup();
    changes
}

/// A car that only a sensor sees runs the red. It reaches the line after 4.5 s.
fn run_a_red(node: &Node, until_s: f64) {
    let (mut unit, epoch_us) = (Bridge::udp(node.address("radio")), unix_us());
    let runner = Car { format: Format::Sdsm, through: (0.0, -14.25), ..Car::new(9, 0.0, 4.5) };
    at_10_hz(epoch_us, until_s, |time_s| {
        unit.send(&simple_map());
        unit.send(&Spat::new(unix_us(), &[RED]).bytes());
        unit.send(&encode_status(&sensed(runner.status(time_s, epoch_us), 3, 9)));
    });
}

#[test]
#[ignore = "needs Python with pymodbus"]
fn the_coil_closes_for_a_runner_without_a_radio_and_opens_at_start_and_stop() {
    let (mut node, writes, _relay) = with_relay(&["relay.coil=3"]);
    assert_crossing_is_warned(&mut node.bridges());
    assert_eq!(changes(&writes), ["3 0"], "a collision is not among the default kinds");

    run_a_red(&node, 4.0);
    assert_eq!(node.metric("relay_closed"), 1.0);
    assert!(node.stop(Signal::SIGTERM).success());
    assert_eq!(changes(&writes), ["3 0", "3 1", "3 0"]);
}

#[test]
#[ignore = "needs Python with pymodbus"]
fn the_coil_opens_at_its_limit_and_a_coil_that_the_relay_lacks_is_a_fault() {
    let (node, writes, _relay) = with_relay(&["relay.on=crossing", "relay.max_hold_s=0.3"]);
    assert_crossing_is_warned(&mut node.bridges());
    assert_eq!((node.metric("relay_closed"), node.metric("relay_closings_total")), (0.0, 1.0));
    assert_eq!(changes(&writes), ["0 0", "0 1", "0 0"]);

    let (node, _writes, _relay) = with_relay(&["relay.coil=50"]);
    assert!(node.await_log("Modbus exception 2").contains("relay.address"));
}

#[test]
fn a_dead_relay_is_a_fault_and_delays_no_warning() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let node =
        Node::start(&[&format!("relay.address={}", silent.local_addr().unwrap()), "relay.on=crossing"]);
    node.await_fault("relay.address", true);
    assert_crossing_is_warned(&mut node.bridges());
    assert_eq!(node.metric("relay_closings_total"), 0.0);
}
