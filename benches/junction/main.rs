//! A busy junction with everything on. It needs `nats-server`, `mosquitto` and pymodbus.
//!
//!     cargo bench --bench junction    # about five minutes

#[path = "../city/mod.rs"]
mod city;
#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../crossroads/mod.rs"]
mod crossroads;
#[path = "../lidar/mod.rs"]
mod lidar;
mod live;
#[path = "../turns/mod.rs"]
mod turns;

use std::process::Command;
use std::time::Instant;

use common::usage::memory_mb;
use crossroads::Crossroads;
use fogwarn::{Engine, EngineConfig, Source, Transport};
use turns::Turns;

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
    println!("Ten take {median:.1} times the time of one ({least:.1} to {most:.1})");
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if let [case, count] = &args[..]
        && case == "scaled"
    {
        return scaled(count.parse().unwrap());
    }

    live::run();
    tenfold();
}
