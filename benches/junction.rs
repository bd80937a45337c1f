//! A busy junction with everything on. It needs `nats-server`.
//!
//!     cargo bench --bench junction    # about five minutes

mod city;
#[path = "../tests/common/mod.rs"]
mod common;
mod crossroads;
mod turns;

use std::process::Command;
use std::time::Instant;

use common::bridge::{Bridge, at_10_hz};
use common::cars::Car;
use common::fleet::{self, Server};
use common::signals::{Spat, map};
use common::usage::{busy_ms, memory_mb};
use common::{setting, unix_us};
use crossroads::Crossroads;
use fogwarn::codec::{encode_status, encode_uplink};
use fogwarn::{Engine, EngineConfig, Source, Transport};
use turns::Turns;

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

/// A real node with lights, a history and two real neighbours. Prints a line for each period.
fn live() {
    let (server, state) = (Server::open(), tempfile::tempdir().unwrap());
    let settings = ["radio.listen=127.0.0.1:0", &setting("node.state_dir", state.path())];
    let node = fleet::node(&server.access(), "busy", 0.0, &settings);
    let neighbours =
        NEIGHBOURS_EAST_M.map(|east_m| fleet::node(&server.access(), &format!("{east_m}"), east_m, &[]));

    let mut next_door = neighbours.each_ref().map(|neighbour| Bridge::udp(neighbour.address("udp")));
    let [mut radios, mut sensors, mut unit] =
        ["udp", "udp", "radio"].map(|name| Bridge::udp(node.address(name)));
    let (mut crossroads, map) = (Crossroads::new(0, 0.0), map(77, &Crossroads::lanes()));

    println!(
        "engine ms a slot  all threads  peak MB  vehicles  sensed  shared  objects a slot  conflicts  missed"
    );
    for _ in 0..2 {
        let readings = || {
            [busy_ms(node.pid(), "engine"), busy_ms(node.pid(), ""), node.metric("objects_received_total")]
        };
        let before = readings();
        at_10_hz(unix_us(), PERIOD_S, |_| {
            let [heard, seen @ ..] = crossroads.step(unix_us());
            heard.iter().for_each(|status| radios.send(&encode_status(status)));
            seen.iter().for_each(|objects| sensors.send(&encode_uplink(objects)));
            unit.send(&map);
            unit.send(&Spat::new(unix_us(), &crossroads.lights()).bytes());
            next_door.iter_mut().enumerate().for_each(|(k, bridge)| bridge.send(&circling(k, unix_us())));
        });

        let after = readings();
        let [engine_ms, all_ms, objects] =
            std::array::from_fn(|k| (after[k] - before[k]) / (10.0 * PERIOD_S));
        let [vehicles, sensed, shared, conflicts, missed] =
            ["vehicles ", "road_users_sensed", "road_users_shared", "conflicts_total", "slots_missed_total"]
                .map(|name| node.metric(name));
        println!(
            "{engine_ms:16.2}  {all_ms:11.2}  {:7.0}  {vehicles:8}  {sensed:6}  {shared:6}  {objects:14.0}  {conflicts:9}  {missed:6}",
            memory_mb(node.pid(), "VmHWM"),
        );
    }
}

/// One engine with this many such junctions in a row, on simulated time. Prints a [`Cost`].
fn scaled(count: u64) {
    let before_mb = memory_mb(std::process::id(), "VmRSS");
    let mut config = EngineConfig::new(0.0, 0.0);
    config.range_m = 250.0 * count as f64;
    config.max_vehicles = 40_000;
    let mut engine = Engine::new(config).unwrap();
    let east_m = |number: u64| (number as f64 - (count - 1) as f64 / 2.0) * 450.0;
    let mut junctions: Vec<_> = (0..count).map(|number| Crossroads::new(number, east_m(number))).collect();

    let sender = Source::new(Transport::Udp, ([127, 0, 0, 1], 1).into());
    let slot_ms = |slot: i64| {
        let now_us = slot * 100_000;
        let statuses: Vec<_> =
            junctions.iter_mut().flat_map(|junction| junction.step(now_us)).flatten().collect();
        let started = Instant::now();
        statuses.iter().for_each(|status| _ = engine.ingest(status, sender, now_us + 4000));
        engine.run_slot(now_us + 100_000);
        started.elapsed().as_secs_f64() * 1e3
    };
    let times: Vec<f64> = (0..1200).map(slot_ms).collect();
    let mean_ms = times[600..].iter().sum::<f64>() / 600.0;
    println!("{mean_ms} {}", memory_mb(std::process::id(), "VmHWM") - before_mb);
}

struct Cost {
    slot_ms: f64,
    used_mb: f64,
}

impl Cost {
    /// Measured in a process of its own, so that its memory is its own.
    fn of(junctions: u64) -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command.args(["scaled", &junctions.to_string()]).output().unwrap();
        assert!(output.status.success());

        let (slot_ms, used_mb) = str::from_utf8(&output.stdout).unwrap().trim().split_once(' ').unwrap();
        Self { slot_ms: slot_ms.parse().unwrap(), used_mb: used_mb.parse().unwrap() }
    }
}

fn tenfold() {
    const JUNCTIONS: [u64; 2] = [1, 10];

    let turns = Turns::take(|| JUNCTIONS.map(Cost::of));
    for (case, count) in JUNCTIONS.iter().enumerate() {
        println!(
            "{:2} sensors and {:4} road users: {:.2} ms a slot, {:.1} MB",
            4 * count,
            250 * count,
            turns.median(|turn| turn[case].slot_ms),
            turns.median(|turn| turn[case].used_mb),
        );
    }
    let [median, least, most] = turns.spread(|[one, ten]| ten.slot_ms / one.slot_ms);
    println!("Ten take {median:.1} times the time of one ({least:.1} to {most:.1})\n");
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if let [case, count] = &args[..]
        && case == "scaled"
    {
        return scaled(count.parse().unwrap());
    }

    tenfold();
    live();
}
