//! One real node and a hub, in a growing fleet of simulated nodes. It needs `nats-server`.
//!
//!     cargo bench --bench fleet    # about two minutes

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::{Duration, Instant};

use async_nats::{Client, ConnectOptions, jetstream};
use common::bridge::{Bridge, at_10_hz};
use common::cars::{Car, METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH, moved};
use common::fleet::cell::Cell;
use common::fleet::{self, Server, schema};
use common::node::Node;
use common::usage::{busy_ms, memory_mb};
use common::{eventually, unix_us};
use fogwarn::Status;
use fogwarn::codec::encode_uplink;
use futures_util::StreamExt;
use futures_util::future::join_all;
use prost::Message;

/// Nodes stand on a square grid, as far apart as their range.
const SPACING_M: f64 = 500.0;
const VEHICLES: u64 = 20;
/// As a real node does.
const SHARE_EVERY_US: i64 = 40_000;
const SECONDS: f64 = 15.0;
const EVENTS_EACH: i64 = 1000;

/// Metres east and north of the real node, nearest first.
fn places(count: usize) -> Vec<(f64, f64)> {
    let mut grid: Vec<(i32, i32)> = (-20..=20).flat_map(|x| (-20..=20).map(move |y| (x, y))).collect();
    grid.sort_by_key(|(x, y)| x * x + y * y);
    grid[1..=count].iter().map(|&(x, y)| (f64::from(x) * SPACING_M, f64::from(y) * SPACING_M)).collect()
}

fn position((east, north): (f64, f64)) -> (f64, f64) {
    (north / METRES_PER_DEGREE_NORTH, east / METRES_PER_DEGREE_EAST)
}

/// One of a node's vehicles, which circle it.
fn status(node: u64, vehicle: u64, (east, north): (f64, f64), time_us: i64) -> Status {
    let car = Car {
        curvature: 1.0 / 100.0,
        through: (-100.0, 0.0),
        ..Car::new(node * VEHICLES + vehicle, 0.0, vehicle as f64 * 2.6)
    };
    let time_s = (time_us % 86_400_000_000) as f64 / 1e6;
    moved(car.status(time_s, time_us - time_us % 86_400_000_000), east, north)
}

/// Subscribes as a node does, and throws away what comes.
async fn join(url: &str, place: (f64, f64)) -> Client {
    let client = ConnectOptions::new().no_echo().connect(url).await.unwrap();
    let (latitude, longitude) = position(place);
    for cell in Cell::around(latitude, longitude, SPACING_M) {
        tokio::spawn(client.subscribe(format!("fogwarn.tracks.{cell}.*")).await.unwrap().count());
    }
    client
}

/// Shares each vehicle ten times a second, and the node's health every two seconds.
async fn share(client: &Client, node: u64, place: (f64, f64), seconds: f64) {
    let (latitude_deg, longitude_deg) = position(place);
    let health = schema::Health {
        instance: node,
        latitude_deg,
        longitude_deg,
        is_healthy: true,
        ..Default::default()
    };
    let start = unix_us() + node as i64 * 199 % SHARE_EVERY_US;
    for turn in 0..(seconds * 1e6) as i64 / SHARE_EVERY_US {
        let due = start + turn * SHARE_EVERY_US;
        tokio::time::sleep(Duration::from_micros((due - unix_us()).max(0) as u64)).await;

        let heard = (0..VEHICLES * 2 / 5)
            .map(|k| status(node, (turn as u64 * VEHICLES * 2 / 5 + k) % VEHICLES, place, due));
        let mut heard: Vec<_> =
            heard.map(|status| (Cell::of(status.latitude_deg, status.longitude_deg), status)).collect();
        heard.sort_by_key(|(cell, _)| *cell);
        for run in heard.chunk_by(|a, b| a.0 == b.0) {
            let message = fleet::tracks(&run.iter().map(|(_, status)| *status).collect::<Vec<_>>());
            client.publish(format!("fogwarn.tracks.{}.n{node}", run[0].0), message.into()).await.unwrap();
        }
        if turn % 50 == 0 {
            client.publish(format!("fogwarn.health.n{node}"), health.encode_to_vec().into()).await.unwrap();
        }
    }
}

/// Prints what the real node, the server and the hub use while its own vehicles drive.
fn measure(count: usize, node: &Node, server: &Server, hub: &Node) {
    let (mut bridge, start) = (Bridge::udp(node.address("udp")), unix_us());
    let mut drive_until = |until_s| {
        at_10_hz(start, until_s, |_| {
            let own: Vec<_> =
                (0..VEHICLES).map(|vehicle| status(0, vehicle, (0.0, 0.0), unix_us())).collect();
            bridge.send(&encode_uplink(&own));
        })
    };
    let readings = || {
        let [bytes_in, bytes_out] =
            ["in", "out"].map(|way| node.metric(&format!("fleet_bytes_total{{direction=\"{way}\"}}")));
        [
            bytes_in,
            bytes_out,
            busy_ms(node.pid(), "engine"),
            busy_ms(server.pid(), ""),
            busy_ms(hub.pid(), ""),
        ]
    };

    drive_until(4.0);
    let before = readings();
    drive_until(4.0 + SECONDS);
    let after = readings();
    let [bytes_in, bytes_out, engine_ms, server_ms, hub_ms] =
        std::array::from_fn(|k| (after[k] - before[k]) / SECONDS);
    println!(
        "{count:5}  {:7.1}  {:8.1}  {:6}  {:9.2}  {:6}  {:8.1}  {:9.0}  {:5.1}",
        bytes_in / 1e3,
        bytes_out / 1e3,
        node.metric("road_users_shared"),
        engine_ms / 10.0,
        node.metric("slots_missed_total"),
        server_ms / 10.0,
        memory_mb(server.pid(), "VmRSS"),
        hub_ms / 10.0,
    );
}

/// Each node sends its events, in messages of this many, each as soon as the last is confirmed.
async fn report(clients: &[Client], first: i64, count: i64, at_once: i64) {
    let send = async |(client, node): (&Client, u64)| {
        let stream = jetstream::new(client.clone());
        for from in (first..first + count).step_by(at_once as usize) {
            let message = fleet::entries(from..from + at_once, 9000, (0.0, 0.0));
            let confirmation =
                stream.publish(format!("fogwarn.events.n{node}"), message.into()).await.unwrap();
            confirmation.await.unwrap();
        }
    };
    join_all(clients.iter().zip(1..).map(send)).await;
}

fn case(count: usize, with_events: bool) {
    let (server, folder, runtime) = (Server::open(), tempfile::tempdir().unwrap(), fleet::runtime());
    let (hub, node) =
        (fleet::hub(&server.access(), folder.path()), fleet::node(&server.access(), "real", 0.0, &[]));
    let (url, places) = (server.url(), places(count));
    let clients = runtime.block_on(join_all(places.iter().map(|&place| join(&url, place))));

    std::thread::scope(|scope| {
        scope.spawn(|| measure(count, &node, &server, &hub));
        let sharing = clients
            .iter()
            .zip(&places)
            .zip(1..)
            .map(|((client, &place), node)| share(client, node, place, SECONDS + 5.0));
        runtime.block_on(join_all(sharing));
    });

    let mut sent = 0;
    for (each, at_once) in [(EVENTS_EACH / 10, 1), (EVENTS_EACH, 500)].into_iter().filter(|_| with_events) {
        let started = Instant::now();
        runtime.block_on(report(&clients, sent, each, at_once));
        sent += each;
        let all = (sent * count as i64) as f64;
        eventually("the events", || {
            (hub.metric("hub_events_total{outcome=\"stored\"}") == all).then_some(())
        });

        let rate = (each * count as i64) as f64 / started.elapsed().as_secs_f64();
        let bytes = folder.path().join("hub.sqlite").metadata().unwrap().len() as f64 / all;
        let memory = memory_mb(hub.pid(), "VmHWM");
        println!(
            "{at_once} to a message: the hub stores {rate:.0} events a second, in {bytes:.0} bytes each, with {memory:.0} MB"
        );
    }
}

fn main() {
    println!("nodes  kB/s in  kB/s out  shared  ms a slot  missed  server %  server MB  hub %");
    for count in [25, 50, 100, 200] {
        case(count, count == 200);
    }
}
