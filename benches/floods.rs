//! Whether honest vehicles are warned through the costliest floods, on this box and on a slower one.
//!
//!     cargo bench --bench floods    # about four minutes; needs taskset and timeout

#[path = "../tests/common/mod.rs"]
mod common;

use std::process::{Child, Command};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use common::bridge::{Bridge, drive, lead_s};
use common::cars::{Car, crossing};
use common::floods::{FLOODS, Flood};
use common::node::Node;
use common::usage::memory_mb;

const CROSSINGS: u64 = 6;
/// Longer than the crossings take.
const RIVAL_S: &str = "40";

fn on_first_core(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new("taskset");
    command.args(["-c", "0"]).arg(program);
    command
}

/// A busy process on the node's core.
struct Rival(Child);

impl Rival {
    fn start() -> Self {
        Self(on_first_core("timeout").args([RIVAL_S, "sh", "-c", "while :; do :; done"]).spawn().unwrap())
    }
}

impl Drop for Rival {
    fn drop(&mut self) {
        let pid = nix::unistd::Pid::from_raw(self.0.id() as i32);
        let _ = nix::sys::signal::kill(pid, nix::sys::signal::SIGTERM);
        let _ = self.0.wait();
    }
}

/// Whether both cars are warned 2 s before they touch: of each other, and of anything. A driver is told only of the most
/// urgent hazard, which is a made-up vehicle once those drive through the crossing.
fn are_warned(node: &Node, number: u64) -> [bool; 2] {
    let cars = crossing(4.0).map(|car| Car { id: car.id + 2 * number, ..car });
    let (epoch_us, heard) = drive(cars, &mut node.bridges(), 3.0);
    [false, true].map(|of_anything| {
        [0, 1].iter().all(|&side| {
            heard[side].iter().any(|warning| {
                let is_true = warning.other_vehicle.number == cars[1 - side].id;
                let is_urgent = warning.severity == fogwarn::Severity::Warning;
                (is_true || of_anything && is_urgent) && lead_s(warning, epoch_us, 4.0) >= 2.0
            })
        })
    })
}

fn case(flood: &Flood, rivals: usize) {
    let node =
        Node::launch(on_first_core(common::fogwarn().get_program()), &["downlink.min_severity=advisory"]);
    let _rivals: Vec<Rival> = (0..rivals).map(|_| Rival::start()).collect();
    let (mut flooder, done) = (Bridge::udp(node.address("udp")), AtomicBool::new(false));

    let [rightly, at_all] = std::thread::scope(|scope| {
        scope.spawn(|| {
            for round in (0..4000).take_while(|_| !done.load(Relaxed)) {
                flooder.send(&flood.message(round));
                std::thread::sleep(Duration::from_millis(10));
            }
        });
        let warned = (0..CROSSINGS).map(|number| are_warned(&node, number)).collect::<Vec<_>>();
        done.store(true, Relaxed);
        [0, 1].map(|kind| warned.iter().filter(|pair| pair[kind]).count())
    });

    println!(
        "{:20}  {:12}  {rightly:8} of {CROSSINGS}  {at_all:6} of {CROSSINGS}  {:5}  {:6}  {:7.0}",
        flood.name,
        format!("1/{}", rivals + 1),
        node.metric("slots_total"),
        node.metric("slots_missed_total"),
        memory_mb(node.pid(), "VmHWM"),
    );
}

fn main() {
    if std::env::args().nth(1).as_deref() == Some("--bench") {
        println!("flood                 of one core   of each other  of anything  slots  missed  peak MB");
        for rivals in [0, 3] {
            FLOODS.iter().for_each(|flood| case(flood, rivals));
        }
    }
}
