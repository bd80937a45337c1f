//! A large history: how long its report and a page of its events take, beside a node with traffic.
//!
//!     cargo bench --bench history

mod city;
#[path = "../tests/common/mod.rs"]
mod common;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use city::City;
use common::bridge::{Bridge, at_10_hz};
use common::history::{YEAR_US, fill};
use common::node::Node;
use common::usage::memory_mb;
use common::{fogwarn, setting, succeed, unix_us};
use fogwarn::codec::encode_uplink;

fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn send_traffic(node: &Node, is_over: &AtomicBool) {
    let (mut city, mut bridge, mut statuses) = (City::new(200), Bridge::udp(node.address("udp")), Vec::new());
    for _ in (0..300).take_while(|_| !is_over.load(Ordering::Relaxed)) {
        at_10_hz(unix_us(), 0.2, |_| {
            city.step(unix_us(), &mut statuses);
            bridge.send(&encode_uplink(&statuses));
        });
    }
}

fn case(events: i64) {
    let state = tempfile::tempdir().unwrap();
    let (history, folder) = (state.path().join("history.sqlite"), setting("node.state_dir", state.path()));
    fill(state.path(), events);

    let (node, is_over) = (Node::start(&[&folder]), AtomicBool::new(false));
    let get = |path: &str| seconds(|| assert_eq!(node.get(path).0, 200));
    let [command_s, route_s, page_s] = std::thread::scope(|scope| {
        scope.spawn(|| send_traffic(&node, &is_over));
        let command_s = seconds(|| {
            drop(succeed(
                fogwarn().arg("report").arg(state.path()).arg("--out").arg(state.path().join("report")),
            ))
        });
        let pages = (0..20).map(|step| {
            get(&format!("/api/v1/events?limit=1000&until={}", (unix_us() - step * YEAR_US / 21) / 1_000_000))
        });
        let times = [command_s, get("/report"), pages.fold(0.0, f64::max)];
        is_over.store(true, Ordering::Relaxed);
        times
    });
    println!(
        "{events} events in {} MB: report {command_s:.2} s, /report {route_s:.2} s, the slowest page of 1,000 {:.0} ms; the node peaked at {:.0} MB, and missed {} of {} slots",
        history.metadata().unwrap().len() / 1_000_000,
        page_s * 1e3,
        memory_mb(node.pid(), "VmHWM"),
        node.metric("slots_missed_total"),
        node.metric("slots_total"),
    );
}

fn main() {
    [100_000, 1_000_000].into_iter().for_each(case);
}
