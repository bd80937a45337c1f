//! Whatever is killed or frozen in the middle of traffic, the node warns as one alone, and the hub has each event once.

use std::collections::BTreeMap;
use std::path::Path;

use fogwarn::codec::encode_uplink;
use nix::sys::signal::Signal;
use serde_json::Value;

use crate::common::bridge::{Bridge, assert_crossing_is_warned, at_10_hz};
use crate::common::cars::{Car, crossing};
use crate::common::fleet::{Server, await_online, hub, node};
use crate::common::node::Node;
use crate::common::{eventually, setting, unix_us};
use crate::secured::Secured;

fn pole(access: &[String], state: &Path) -> Node {
    node(access, "pole", 0.0, &[&setting("node.state_dir", state)])
}

/// Stages a crash every second, each at a place of its own, and calls `each_second` meanwhile.
/// Checks that the node warns the same cars as one without a fleet, and as soon.
fn crash_for(seconds: u64, node: &Node, mut each_second: impl FnMut(u64)) {
    let (alone, epoch_us) = (Node::start(&[]), unix_us());
    let cars = (0..seconds - 4).flat_map(|number| {
        let through = ((number % 5) as f64 * 130.0 - 260.0, (number / 5 % 5) as f64 * 130.0 - 260.0);
        crossing(number as f64 + 4.0).map(|car| Car {
            id: epoch_us as u64 + 2 * number + car.id,
            through,
            ..car
        })
    });
    let cars: Vec<Car> = cars.collect();
    let mut bridges = [node, &alone].map(|node| Bridge::udp(node.address("udp")));
    let mut first = [BTreeMap::new(), BTreeMap::new()];

    std::thread::scope(|scope| {
        scope.spawn(|| {
            at_10_hz(epoch_us, seconds as f64 + 1.0, |time_s| {
                let present = cars.iter().filter(|car| (-4.0..2.0).contains(&(time_s - car.at_s)));
                let message =
                    encode_uplink(&present.map(|car| car.status(time_s, epoch_us)).collect::<Vec<_>>());
                for (bridge, first) in bridges.iter_mut().zip(&mut first) {
                    bridge.send(&message);
                    for warning in bridge.warnings() {
                        first.entry(warning.vehicle.number).or_insert(warning.issued_at_unix_us);
                    }
                }
            })
        });
        for second in 0..seconds {
            at_10_hz(epoch_us, second as f64, |_| {});
            each_second(second);
        }
    });

    assert!(first.iter().all(|warned| warned.len() == cars.len()), "{first:?}");
    let later_us =
        first[0].values().zip(first[1].values()).map(|(with, without)| with - without).max().unwrap();
    println!("at most {} ms later, and {} slots missed", later_us / 1000, node.metric("slots_missed_total"));
    assert!(later_us <= 200_000, "{later_us}");
}

fn events(server: &Node) -> Vec<String> {
    let mut page = server.json("/api/v1/events?limit=1000");
    let without_node = |event: &mut Value| {
        assert!(event.as_object_mut().unwrap().remove("node").is_none_or(|name| name == "pole"));
        event.to_string()
    };
    let mut events: Vec<String> =
        page["events"].as_array_mut().unwrap().iter_mut().map(without_node).collect();
    events.sort();
    events
}

fn assert_each_event_once(hub: &Node, node: &Node, least: usize) {
    node.await_empty_road();
    eventually("the hub to have the node's events, and no others", || {
        let own = events(node);
        let is_settled = node.metric("fleet_events_waiting") + hub.metric("hub_messages_waiting") == 0.0;
        (is_settled && own.len() >= least && events(hub) == own).then_some(())
    });
}

#[test]
#[ignore = "needs nats-server"]
fn the_server_is_killed_and_then_frozen() {
    let (mut server, folder) = (Server::open(), tempfile::tempdir().unwrap());
    let (hub, node) = (hub(&server.access(), folder.path()), pole(&server.access(), folder.path()));
    await_online(&hub, "pole");

    crash_for(26, &node, |second| match second {
        5 => server.kill(),
        8 | 20 => node.await_fault("fleet.url", true),
        9 => server.start(),
        13 => node.await_fault("fleet.url", false),
        14 => server.signal(Signal::SIGSTOP),
        22 => server.signal(Signal::SIGCONT),
        _ => {}
    });
    assert_each_event_once(&hub, &node, 44);
    node.await_fault("fleet.url", false);
}

#[test]
#[ignore = "needs nats-server"]
fn the_hub_is_killed_and_then_the_node() {
    let (server, folder) = (Server::open(), tempfile::tempdir().unwrap());
    let (start_hub, start_node) =
        (|| hub(&server.access(), folder.path()), || pole(&server.access(), folder.path()));
    let (mut hub, mut node) = (Some(start_hub()), start_node());

    crash_for(14, &node, |second| match second {
        4 | 9 | 12 => hub = None,
        7 | 10 => hub = Some(start_hub()),
        _ => {}
    });
    // It has events that it has not sent, and it forgets what it has sent.
    node.stop(Signal::SIGKILL);
    let history = rusqlite::Connection::open(folder.path().join("history.sqlite")).unwrap();
    assert_eq!(history.execute("DELETE FROM facts WHERE name = 'sent_event'", []), Ok(1));

    let (hub, node) = (start_hub(), start_node());
    crash_for(6, &node, |_| {});
    // Twelve warnings, and the near misses but for those that the kill left unmeasured.
    assert_each_event_once(&hub, &node, 14);
    assert!(hub.metric("hub_events_total{outcome=\"known\"}") > 0.0);
    assert_eq!(await_online(&hub, "pole")["name_clash"], false);
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn each_of_three_clustered_servers_is_killed_in_turn() {
    let (mut fleet, folder) = (Secured::start(3, &["pole"]), tempfile::tempdir().unwrap());
    let (hub, node) =
        (hub(&fleet.access("hub"), folder.path()), pole(&fleet.access("nodes/pole"), folder.path()));
    await_online(&hub, "pole");

    for turn in 0..3 {
        crash_for(8, &node, |second| {
            if second == 4 {
                fleet.servers[turn].kill();
            }
        });
        assert_each_event_once(&hub, &node, 8 * (turn + 1));
        fleet.servers[turn].start();
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_node_starts_and_warns_before_there_is_a_server_or_a_hub() {
    let (mut server, folder) = (Server::absent(), tempfile::tempdir().unwrap());
    let node = pole(&server.access(), folder.path());
    assert_crossing_is_warned(&mut node.bridges());
    node.await_fault("fleet.url", true);
    eventually("an event to wait", || (node.metric("fleet_events_waiting") > 0.0).then_some(()));

    server.start();
    node.await_log("the hub's stream does not take them");
    assert_each_event_once(&hub(&server.access(), folder.path()), &node, 1);
    assert!(node.logged("").len() < 20);
}
