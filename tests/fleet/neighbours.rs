//! Nodes that share what they hear.

use std::net::UdpSocket;
use std::time::Duration;

use fogwarn::codec::{encode_status, encode_uplink};
use fogwarn::{Format, Warning};
use nix::sys::signal::Signal;

use crate::common::bridge::{Bridge, at_10_hz, drive};
use crate::common::cars::{Car, crossing, sensed};
use crate::common::fleet::{Server, node};
use crate::common::node::Node;
use crate::common::{eventually, unix_us};

fn bridge(node: &Node) -> Bridge {
    Bridge::udp(node.address("udp"))
}

/// Two nodes 300 m apart, each with further settings, once they hear each other.
fn pair(server: &Server, more: [&[&str]; 2]) -> [Node; 2] {
    let nodes =
        [node(&server.access(), "east", 150.0, more[0]), node(&server.access(), "west", -150.0, more[1])];
    let parked = Car { speed: 0.0, through: (90.0, 90.0), ..Car::new(99, 0.0, 0.0) };
    for [from, to] in [[&nodes[0], &nodes[1]], [&nodes[1], &nodes[0]]] {
        eventually("a shared status", || {
            bridge(from).send(&encode_status(&parked.status(0.0, unix_us())));
            (shared(to, "in") > 0.0 && to.metric("vehicles ") > 0.0).then_some(())
        });
    }
    nodes.iter().for_each(Node::await_empty_road);
    nodes
}

fn shared(node: &Node, direction: &str) -> f64 {
    node.metric(&format!("fleet_statuses_total{{direction=\"{direction}\"}}"))
}

#[test]
#[ignore = "needs nats-server"]
fn two_nodes_that_each_hear_one_car_warn_as_soon_as_one_that_hears_both() {
    let server = Server::open();
    let [east, west] = pair(&server, [&[]; 2]);
    let (both, alone) = (Node::start(&[]), [150.0, -150.0].map(|east_m| node(&[], "alone", east_m, &[])));

    let [one, two] = crossing(6.0);
    let mut bridges = [&east, &west, &both, &both, &alone[0], &alone[1]].map(bridge);
    let (_, heard) = drive([one, two, one, two, one, two], &mut bridges, 5.5);
    for (side, own) in [(0, 1), (1, 2)] {
        let later_us = heard[side][0].issued_at_unix_us - heard[side + 2][0].issued_at_unix_us;
        println!("car {own} is warned {} ms later than by one node", later_us / 1000);
        assert!(later_us <= 200_000, "{later_us}");
        assert!(
            heard[side]
                .iter()
                .all(|warning| (warning.vehicle.number, warning.other_vehicle.number) == (own, 3 - own))
        );
        assert_eq!(heard[side + 4], []);
    }

    // Nothing is passed on.
    assert!(shared(&east, "out") <= east.metric("statuses_received_total"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_car_that_both_hear_is_one_track_and_one_from_next_door_is_warned_at_once() {
    let server = Server::open();
    let [east, west] = pair(&server, [&[]; 2]);
    let (mut bridges, epoch_us) = ([&east, &west].map(bridge), unix_us());
    let (mut heard, mut arrived_us) = (Vec::<Warning>::new(), None);
    at_10_hz(epoch_us, 3.6, |time_s| {
        let [one, two] = crossing(5.0).map(|car| encode_status(&car.status(time_s, epoch_us)));
        bridges.iter_mut().for_each(|bridge| bridge.send(&one));
        // Car 2 is handed from west to east, which hears a single status of it.
        match arrived_us {
            None if time_s < 3.0 => bridges[1].send(&two),
            None => {
                assert_eq!(east.json("/api/v1/state")["tracked"], 2);
                bridges[0].send(&two);
                arrived_us = Some(unix_us());
            }
            Some(_) => {}
        }
        heard.extend(bridges[0].warnings());
    });

    assert!(heard.iter().all(|warning| warning.vehicle.number + warning.other_vehicle.number == 3));
    let first = heard.iter().find(|warning| warning.vehicle.number == 2).expect("car 2 is warned");
    assert!(first.issued_at_unix_us > arrived_us.unwrap() - 100_000);
    assert_eq!(east.metric("vehicles_sharing_id") + east.metric("sender_mistakes_total"), 0.0);
}

#[test]
#[ignore = "needs nats-server"]
fn a_car_is_warned_of_what_only_the_neighbours_sensor_sees_and_not_of_itself() {
    let server = Server::open();
    let [east, west] = pair(&server, [&[]; 2]);
    let ([mut radio, mut sensor], epoch_us) = ([&east, &west].map(bridge), unix_us());
    at_10_hz(epoch_us, 4.5, |time_s| {
        let [one, two] = crossing(5.0).map(|car| car.status(time_s, epoch_us));
        radio.send(&encode_status(&one));
        sensor.send(&encode_uplink(&[sensed(one, 4, 11), sensed(two, 4, 12)]));
    });

    let heard = radio.warnings();
    assert!(!heard.is_empty() && heard.iter().all(|warning| warning.other_vehicle.number == 12), "{heard:?}");
    assert_eq!(sensor.warnings(), []);
}

#[test]
#[ignore = "needs nats-server"]
fn a_conflict_that_both_hear_goes_on_the_air_from_one_until_that_one_stops() {
    let (server, units) = (Server::open(), [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap()));
    let [to_east, to_west] =
        units.each_ref().map(|unit| format!("radio.send_to={}", unit.local_addr().unwrap()));
    let [east, west] =
        pair(&server, [&["radio.listen=127.0.0.1:0", &to_east], &["radio.listen=127.0.0.1:0", &to_west]]);

    let (mut bridges, epoch_us) = ([&east, &west].map(|node| Bridge::udp(node.address("radio"))), unix_us());
    let mut before = None;
    at_10_hz(epoch_us, 5.0, |time_s| {
        for car in crossing(5.0).map(|car| Car { format: Format::Bsm, ..car }) {
            bridges.iter_mut().for_each(|bridge| bridge.send(&encode_status(&car.status(time_s, epoch_us))));
        }
        if time_s > 3.8 && before.is_none() {
            before = Some([&east, &west].map(|node| node.metric("broadcasts_total")));
            east.signal(Signal::SIGKILL);
        }
    });

    let [by_east, by_west] = before.unwrap();
    assert!(by_east >= 8.0 && by_west <= 4.0 && west.dropped("left_to_neighbour") > 0.0, "{before:?}");
    assert!(west.metric("broadcasts_total") >= by_west + 2.0);
}

#[test]
#[ignore = "needs nats-server"]
fn what_a_frozen_server_held_back_is_not_taken_as_live() {
    let server = Server::open();
    let [east, west] = pair(&server, [&[]; 2]);
    let (mut bridges, before) = ([&east, &west].map(bridge), shared(&east, "in"));

    server.signal(Signal::SIGSTOP);
    drive(crossing(2.5), &mut bridges, 0.5);
    std::thread::sleep(Duration::from_millis(1100));
    server.signal(Signal::SIGCONT);

    east.await_drop("stale");
    assert!(shared(&east, "in") == before && bridges[0].warnings().is_empty());
}
