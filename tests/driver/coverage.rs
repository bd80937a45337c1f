//! The node's answer to a unit that asks whether it is heard.

use fogwarn::codec::encode_status;

use crate::common::bridge::{Bridge, at_10_hz};
use crate::common::cars::Car;
use crate::common::node::Node;
use crate::common::unix_us;

/// The states in the answers that a car gets in a second and a half, read with no code of the node's.
fn states(mut bridge: Bridge, car: Car, asks: bool) -> Vec<u8> {
    let epoch_us = unix_us();
    at_10_hz(epoch_us, 1.5, |time_s| {
        let mut status = car.status(time_s, epoch_us);
        status.asks_coverage = asks;
        bridge.send(&encode_status(&status));
    });
    let state = |message: &Vec<u8>| match message[..] {
        [0x2a, _, 0x08, id, 0x10, state, ..] if u64::from(id) == car.id => state,
        _ => panic!("{message:?}"),
    };
    bridge.messages().iter().map(state).collect()
}

#[test]
fn only_a_unit_that_asks_is_told_whether_it_is_covered() {
    let (node, [covered, out_of_range]) = (Node::start(&[]), [1, 2]);
    let car = |id: u64| Car { through: (id as f64 * 20.0, 0.0), ..Car::new(id, 0.0, 0.0) };
    for (id, bridge) in [1, 2].into_iter().zip(node.bridges()) {
        assert_eq!(states(bridge, car(id), true).last(), Some(&covered));
    }
    let [udp, tcp] = node.bridges();
    assert_eq!(states(udp, car(100), true).last(), Some(&out_of_range));
    assert!(states(tcp, car(3), false).is_empty());
}
