//! A real node with every input and output, and two real neighbours.
//!
//! Half of the radios send signed BSMs, a quarter go through a broker, and a quarter send protobuf by UDP. Two sensors
//! send JSON, and two protobuf. The lights come from a controller. The node keeps a history and a recording,
//! broadcasts its warnings and the sensors' objects, and drives a relay.

use std::net::UdpSocket;

use fogwarn::Format;
use fogwarn::codec::{encode_status, encode_uplink};

use crate::common::bridge::{Bridge, at_10_hz};
use crate::common::broker::Broker;
use crate::common::cars::Car;
use crate::common::fleet::{self, Server};
use crate::common::pki::{BSM, Signer, Terms};
use crate::common::relay::Relay;
use crate::common::signals::{AMBER, GREEN, RED, map, tscbm};
use crate::common::usage::{busy_ms, memory_mb};
use crate::common::{file, setting, unix_us};
use crate::crossroads::Crossroads;
use crate::lidar::node_with_lidars;

/// Where the two neighbours stand, and how many vehicles circle each.
const NEIGHBOURS_EAST_M: [f64; 2] = [-350.0, 350.0];
const CIRCLING: u64 = 20;
/// One cycle of the lights.
const PERIOD_S: f64 = 60.0;

fn circling(neighbour: usize, now_us: i64) -> Vec<u8> {
    let (day_us, middle_m) = (now_us % 86_400_000_000, NEIGHBOURS_EAST_M[neighbour]);
    let status = |k: u64| {
        let car = Car::new((1 << 40) + neighbour as u64 * CIRCLING + k, 0.0, k as f64 * 2.6);
        let car = Car { curvature: 0.01, through: (middle_m - 100.0, 0.0), ..car };
        car.status(day_us as f64 / 1e6, now_us - day_us)
    };
    encode_uplink(&(0..CIRCLING).map(status).collect::<Vec<_>>())
}

/// A root, and an implicit certificate for each id's lowest byte.
fn signers() -> (Signer, Vec<Signer>) {
    let terms = |seed, psids| Terms { from_unix_us: unix_us() - 1_000_000_000, ..Terms::new(seed, psids) };
    let root = Signer::new(terms(1000, &[]), None);
    let signer = |number| Signer::new(Terms { is_implicit: true, ..terms(number, &[BSM]) }, Some(&root));
    let signers = (0..256).map(signer).collect();
    (root, signers)
}

/// Prints a line for each period.
pub fn run() {
    let (server, broker, relay, state) =
        (Server::open(), Broker::open(), Relay::start(), tempfile::tempdir().unwrap());
    let (air, (root, signers)) = (UdpSocket::bind("127.0.0.1:0").unwrap(), signers());
    let anchor = file(&root.certificate);
    let chosen = [
        setting("node.state_dir", state.path()),
        setting("recorder.dir", &state.path().join("recordings")),
        setting("radio.trust_anchors", anchor.path()),
        format!("radio.send_to={}", air.local_addr().unwrap()),
        relay.setting.clone(),
    ];
    let fixed = [
        "fleet.name=busy",
        "radio.listen=127.0.0.1:0",
        "radio.intersection_id=77",
        "radio.broadcast=vehicles,sensed,vulnerable,red_light,wrong_way,stopped_vehicle,queue_end,objects",
        "downlink.hazards=wrong_way,stopped_vehicle,queue_end",
        "controller.listen=127.0.0.1:0",
    ];
    let chosen = [&chosen[..], &server.access(), &broker.settings()].concat();
    let (node, mut lidars) =
        node_with_lidars(2, &chosen.iter().map(String::as_str).chain(fixed).collect::<Vec<_>>());
    node.await_log("subscribed");
    let neighbours =
        NEIGHBOURS_EAST_M.map(|east_m| fleet::node(&server.access(), &format!("{east_m}"), east_m, &[]));

    let mut next_door = neighbours.each_ref().map(|neighbour| Bridge::udp(neighbour.address("udp")));
    let [mut radios, mut sensors, mut unit] =
        ["udp", "udp", "radio"].map(|name| Bridge::udp(node.address(name)));
    let (mut controller, mut phones) =
        (Bridge::udp(node.input_address("controller")), broker.bridge("up/all", "down/#"));
    let (mut crossroads, map) = (Crossroads::new(0, 0.0), map(77, &Crossroads::lanes()));

    println!(
        "engine ms a slot  all threads  peak MB  vehicles  sensed  shared  objects a slot  verified a slot  conflicts  missed"
    );
    for _ in 0..2 {
        let readings = || {
            let counts = ["objects_received_total", "signatures_total{verdict=\"trusted\"}"]
                .map(|name| node.metric(name));
            [busy_ms(node.pid(), "engine"), busy_ms(node.pid(), ""), counts[0], counts[1]]
        };
        let before = readings();
        at_10_hz(unix_us(), PERIOD_S, |_| {
            let now_us = unix_us();
            let [heard, seen @ ..] = crossroads.step(now_us);
            for mut status in heard {
                let number = status.vehicle.number;
                match number / 2 % 4 {
                    0 => radios.send(&encode_status(&status)),
                    1 => phones.send(&encode_status(&status)),
                    _ => {
                        status.vehicle.format = Format::Bsm;
                        unit.send(&signers[number as usize % 256].send(&status));
                    }
                }
            }
            lidars.iter_mut().zip(&seen).for_each(|(lidar, objects)| lidar.send(objects, now_us));
            seen[lidars.len()..].iter().for_each(|objects| sensors.send(&encode_uplink(objects)));

            let [north, east] = crossroads.lights();
            let phases =
                [RED, AMBER, GREEN].map(|light| u16::from(north == light) | u16::from(east == light) << 1);
            unit.send(&map);
            controller.send(&tscbm((now_us / 1000 % 86_400_000) as u32, phases, [0; 3]));
            next_door.iter_mut().enumerate().for_each(|(k, bridge)| bridge.send(&circling(k, now_us)));
        });

        let after = readings();
        let [engine_ms, all_ms, objects, verified] =
            std::array::from_fn(|k| (after[k] - before[k]) / (10.0 * PERIOD_S));
        let [vehicles, sensed, shared, conflicts, missed] =
            ["vehicles ", "road_users_sensed", "road_users_shared", "conflicts_total", "slots_missed_total"]
                .map(|name| node.metric(name));
        println!(
            "{engine_ms:16.2}  {all_ms:11.2}  {:7.0}  {vehicles:8}  {sensed:6}  {shared:6}  {objects:14.0}  {verified:15.0}  {conflicts:9}  {missed:6}",
            memory_mb(node.pid(), "VmHWM"),
        );
    }
    println!("Its problems: {}\n", node.json("/api/v1/status")["problems"]);
}
