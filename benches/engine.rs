//! The engine's speed and memory, on simulated time.
//!
//!     cargo bench --bench engine                    # slots, a jam and the decoders
//!     cargo bench --bench engine -- against PATH    # in turns with another build of this benchmark
//!     cargo bench --bench engine -- threads         # two threads in turns with one
//!     cargo bench --bench engine -- tenfold         # ten times the vehicles, in turns

mod city;
#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../src/engine/hazards/headway/reference.rs"]
mod reference;
mod turns;

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use city::{City, quantile};
use common::usage::memory_mb;
use fogwarn::codec::{decode_radio, decode_uplink, encode_status};
use fogwarn::{Algorithm, DropReason, Engine, EngineConfig, Format, Severity, Source, Status, Transport};
use turns::Turns;

/// Long enough for the learned site to fill, from 100 vehicles too.
const WARM_UP_VEHICLE_SLOTS: usize = 1_000_000;
const MIN_WARM_UP_SLOTS: usize = 700;

struct Run {
    city: City,
    engine: Engine,
    statuses: Vec<Status>,
    now_us: i64,
    warnings: usize,
    capped: u64,
}

impl Run {
    fn new(city: City, algorithm: Algorithm, min_severity: Severity, threads: usize) -> Self {
        let mut config = EngineConfig::new(0.0, 0.0);
        config.threads = threads;
        (config.algorithm, config.min_severity, config.range_m) = (algorithm, min_severity, city.range_m());
        Self {
            city,
            engine: Engine::new(config).unwrap(),
            statuses: Vec::new(),
            now_us: 0,
            warnings: 0,
            capped: 0,
        }
    }

    /// Milliseconds for a whole slot: taking in every status, and running it.
    fn slot(&mut self) -> f64 {
        self.city.step(self.now_us, &mut self.statuses);
        let (sender, started) = (Source::new(Transport::Udp, ([127, 0, 0, 1], 1).into()), Instant::now());
        for (status, k) in self.statuses.iter().zip(0..) {
            let _ = self.engine.ingest(status, sender, self.now_us + 4000 + k);
        }
        self.now_us += 100_000;
        let slot = self.engine.run_slot(self.now_us);
        (self.warnings, self.capped) =
            (slot.warnings().count(), self.capped + slot.dropped(DropReason::WorkCap));
        started.elapsed().as_secs_f64() * 1e3
    }

    fn slots(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.slot()).collect()
    }
}

/// Runs in a process of its own, so that its memory is its own. Prints the [`Figures`], in their order.
fn case(name: &str, vehicles: usize) {
    let before_mb = memory_mb(std::process::id(), "VmRSS");
    let city = if name.ends_with("jam") { City::jam(vehicles) } else { City::new(vehicles) };
    let (algorithm, warm_up_slots) = match name.starts_with("paper") {
        true => (Algorithm::Paper, 100),
        false => (Algorithm::Tccw, MIN_WARM_UP_SLOTS.max(WARM_UP_VEHICLE_SLOTS / vehicles)),
    };
    let min_severity = if name.ends_with("advisories") { Severity::Advisory } else { Severity::Warning };
    let mut run = Run::new(city, algorithm, min_severity, if name.ends_with("2-threads") { 2 } else { 1 });

    run.slots(warm_up_slots);
    let mut times = run.slots(300);
    let used_mb = memory_mb(std::process::id(), "VmHWM") - before_mb;
    let mean = times.iter().sum::<f64>() / times.len() as f64;
    let [median, slowest] = [0.5, 0.99].map(|share| quantile(&mut times, share));
    println!("{median} {slowest} {used_mb} {} {} {mean}", run.warnings, run.capped);
}

struct Figures {
    median_ms: f64,
    /// The 99th percentile.
    slowest_ms: f64,
    used_mb: f64,
    /// In the last slot.
    warnings: f64,
    /// The vehicles that the cap on work left out, in all slots.
    capped: f64,
    /// The released benchmark gives none.
    mean_ms: f64,
}

impl Figures {
    fn of(benchmark: &Path, name: &str, vehicles: usize) -> Self {
        let output = Command::new(benchmark).args(["case", name, &vehicles.to_string()]).output().unwrap();
        assert!(output.status.success(), "{name} failed");

        let mut words = str::from_utf8(&output.stdout).unwrap().split_whitespace();
        let [median_ms, slowest_ms, used_mb, warnings, capped, mean_ms] =
            std::array::from_fn(|_| words.next().map_or(f64::NAN, |word| word.parse().unwrap()));
        Self { median_ms, slowest_ms, used_mb, warnings, capped, mean_ms }
    }
}

/// Each case is a build of this benchmark, and a name.
fn compare(cases: [(&Path, &str); 2]) {
    println!("vehicles  other's ms  this ms  ratio: median  least   most  of this one's mean");
    for vehicles in [1000, 10_000] {
        let turns = Turns::take(|| cases.map(|(benchmark, name)| Figures::of(benchmark, name, vehicles)));

        let [other_ms, this_ms] = [0, 1].map(|case| turns.median(|turn| turn[case].median_ms));
        let [median, least, most] = turns.spread(|[other, this]| this.median_ms / other.median_ms);
        let of_mean = turns.median(|[other, this]| this.mean_ms / other.median_ms);
        println!(
            "{vehicles:8}  {other_ms:10.2}  {this_ms:7.2}  {median:13.2}  {least:5.2}  {most:5.2}  {of_mean:18.2}"
        );
    }
}

fn tenfold(benchmark: &Path) {
    const VEHICLES: [usize; 3] = [100, 1000, 10_000];

    println!("case     from      to  times the time: median  least   most  times the memory");
    for name in ["paper", "tccw"] {
        let turns = Turns::take(|| VEHICLES.map(|vehicles| Figures::of(benchmark, name, vehicles)));
        for (few, many) in [(0, 1), (1, 2)] {
            let [median, least, most] = turns.spread(|turn| turn[many].median_ms / turn[few].median_ms);
            let memory = turns.median(|turn| turn[many].used_mb / turn[few].used_mb);
            let (from, to) = (VEHICLES[few], VEHICLES[many]);
            println!("{name:5}  {from:6}  {to:6}  {median:22.1}  {least:5.1}  {most:5.1}  {memory:16.1}");
        }
    }
}

fn reference_ms() -> f64 {
    let (mut city, mut statuses) = (City::new(1000), Vec::new());
    city.step(0, &mut statuses);
    let path = |status: &Status| {
        let (east, north) = status.heading_deg.unwrap().to_radians().sin_cos();
        let start =
            [status.longitude_deg * 111_319.5, status.latitude_deg * 110_574.3].map(|metres| metres as f32);
        let distances = (1..=50)
            .map(|k| k as f32 / 10.0)
            .map(|t| t * (status.speed_mps.unwrap() + status.acceleration_mps2.unwrap() * t / 2.0));
        distances.map(|distance| [start[0] + east * distance, start[1] + north * distance]).collect()
    };
    let started = Instant::now();
    black_box(reference::conflicts(&statuses.iter().map(path).collect::<Vec<_>>(), 10.0, 2.0, 1.0));
    started.elapsed().as_secs_f64() * 1e3
}

fn slots() {
    let reference_ms = reference_ms();
    println!("Every point of every pair, 1,000 vehicles: {reference_ms:.0} ms\n");
    println!("case             vehicles  median ms  99% ms  reference / median      MB  warnings  capped");
    for (name, vehicles) in [
        ("paper", 100),
        ("paper", 1000),
        ("paper", 10_000),
        ("tccw", 100),
        ("tccw", 1000),
        ("tccw", 10_000),
        ("tccw+advisories", 1000),
        ("paper-jam", 2000),
        ("tccw-jam", 2000),
    ] {
        let Figures { median_ms: median, slowest_ms: slowest, used_mb, warnings, capped, .. } =
            Figures::of(&std::env::current_exe().unwrap(), name, vehicles);
        let ratio = if vehicles == 1000 { format!("{:.0}", reference_ms / median) } else { String::new() };
        println!(
            "{name:15}  {vehicles:8}  {median:9.3}  {slowest:6.2}  {ratio:>18}  {used_mb:6.1}  {warnings:8}  {capped:6}"
        );
    }
}

fn decoders() {
    let (mut city, mut statuses) = (City::new(1000), Vec::new());
    city.step(0, &mut statuses);
    println!();
    for format in [Format::Protobuf, Format::Bsm, Format::Cam] {
        statuses.iter_mut().for_each(|status| status.vehicle.format = format);
        let (messages, started) = (statuses.iter().map(encode_status).collect::<Vec<_>>(), Instant::now());
        for message in (0..1000).flat_map(|_| &messages) {
            match format {
                Format::Protobuf => {
                    decode_uplink(black_box(message), |status| assert!(black_box(status).is_ok()))
                }
                _ => assert!(black_box(decode_radio(black_box(message), 0)).is_ok()),
            }
        }
        println!("decoding one {format}: {:.3} µs", started.elapsed().as_secs_f64());
    }
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let this = std::env::current_exe().unwrap();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["case", name, vehicles] => case(name, vehicles.parse().unwrap()),
        ["against", other, ..] => compare([(Path::new(other), "tccw"), (&this, "tccw")]),
        ["threads", ..] => compare([(&this, "tccw"), (&this, "tccw+2-threads")]),
        ["tenfold", ..] => tenfold(&this),
        ["--bench"] => {
            slots();
            decoders();
        }
        _ => {}
    }
}
