//! The live node under load, over loopback.
//!
//!     cargo bench --bench load              # about three minutes
//!     cargo bench --bench load -- endure    # 15 minutes at 1,000 vehicles

mod city;
#[path = "../tests/common/mod.rs"]
mod common;

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use city::{City, quantile};
use common::node::Node;
use common::unix_us;
use common::usage::{busy_ms, memory_mb};
use fogwarn::codec::{decode_downlink, encode_status};

const FLOOD: Duration = Duration::from_secs(4);

fn node_for(city: &City) -> Node {
    Node::start(&[&format!("node.range_m={}", city.range_m())])
}

fn bridge(to: SocketAddr) -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20).unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(200))).unwrap();
    socket.connect(to).unwrap();
    socket
}

/// Sends single statuses as fast as one thread can, and returns how many.
fn flood(to: SocketAddr) -> f64 {
    let (mut city, mut statuses, mut messages) = (City::new(1000), Vec::new(), Vec::new());
    for _ in 0..100 {
        city.step(0, &mut statuses);
        // Without timestamps, so that the same statuses can be sent over and over.
        statuses.iter_mut().for_each(|status| status.sampled_at_unix_us = None);
        messages.extend(statuses.iter().map(encode_status));
    }
    let (socket, started) = (bridge(to), Instant::now());
    let batches = messages.chunks(100).cycle().take_while(|_| started.elapsed() < FLOOD);
    let sent = batches.flatten().filter(|message| socket.send(message).is_ok()).count();
    std::thread::sleep(Duration::from_millis(200));
    sent as f64
}

fn intake() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let socket = runtime.block_on(tokio::net::UdpSocket::bind("127.0.0.1:0")).unwrap();
    socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20).unwrap();
    let (mut bare, mut buffer) = (0.0, [0; 2048]);
    std::thread::scope(|scope| {
        scope.spawn(|| flood(socket.local_addr().unwrap()));
        let count = async {
            while socket.recv_from(&mut buffer).await.is_ok() {
                bare += 1.0;
            }
        };
        let _ = runtime.block_on(async { tokio::time::timeout(FLOOD + Duration::from_secs(1), count).await });
    });

    let node = node_for(&City::new(1000));
    let sent = flood(node.address("udp"));
    let taken = node.metric("statuses_received_total") - node.dropped("queue_full");
    let [bare, taken, sent] = [bare, taken, sent].map(|count| count / FLOOD.as_secs_f64());
    println!(
        "Datagrams a second: a bare loop {bare:.0}; the node {taken:.0} of {sent:.0} sent, or {:.0}% of the bare loop",
        100.0 * taken / bare
    );
}

/// Drives the city at the node in real time, a datagram for each status. Returns each warning's lateness in ms.
fn serve(city: &mut City, socket: &UdpSocket, seconds: i64) -> Vec<f64> {
    let done = AtomicBool::new(false);
    let listen = || {
        let (mut late_ms, mut buffer) = (Vec::new(), [0; 2048]);
        while !done.load(Relaxed) {
            if let Ok(length) = socket.recv(&mut buffer) {
                let now = unix_us();
                late_ms.extend(
                    decode_downlink(&buffer[..length])
                        .unwrap()
                        .iter()
                        .map(|warning| (now - warning.issued_at_unix_us) as f64 / 1e3),
                );
            }
        }
        late_ms
    };
    std::thread::scope(|scope| {
        let (listener, start, mut statuses) = (scope.spawn(listen), unix_us(), Vec::new());
        for tick in (0..seconds * 10).map(|tick| start + tick * 100_000) {
            city.step(tick, &mut statuses);
            // In twenty bursts, spread over the slot. A vehicle keeps its place in it.
            for (burst, due) in statuses.chunks(statuses.len().div_ceil(20)).zip((tick..).step_by(5000)) {
                std::thread::sleep(Duration::from_micros((due - unix_us()).max(0) as u64));
                for &(mut status) in burst {
                    status.sampled_at_unix_us = Some(due);
                    socket.send(&encode_status(&status)).unwrap();
                }
            }
        }
        done.store(true, Relaxed);
        listener.join().unwrap()
    })
}

/// Prints a line for each period.
fn sustain(vehicles: usize, periods: i64, seconds: i64) {
    let mut city = City::new(vehicles);
    let node = node_for(&city);
    let socket = bridge(node.address("udp"));
    println!(
        "\n{vehicles} vehicles at 10 Hz\nseconds  warnings  late ms: median    99%    MB  peak MB  site  dropped  missed  engine ms a slot"
    );
    for period in 1..=periods {
        let before = busy_ms(node.pid(), "engine");
        let mut late_ms = serve(&mut city, &socket, seconds);
        println!(
            "{:7}  {:8}  {:15.1}  {:5.1}  {:4.0}  {:7.0}  {:3.0}%  {:7}  {:6}  {:16.1}",
            period * seconds,
            late_ms.len(),
            quantile(&mut late_ms, 0.5),
            quantile(&mut late_ms, 0.99),
            memory_mb(node.pid(), "VmRSS"),
            memory_mb(node.pid(), "VmHWM"),
            node.metric("site_fill_ratio") * 100.0,
            node.metric("dropped_total"),
            node.metric("slots_missed_total"),
            (busy_ms(node.pid(), "engine") - before) / (seconds * 10) as f64,
        );
    }
}

fn idle() {
    let node = Node::start(&[]);
    let before = busy_ms(node.pid(), "");
    std::thread::sleep(Duration::from_secs(10));
    println!(
        "Idle: {:.2}% of a core, {:.0} MB",
        (busy_ms(node.pid(), "") - before) / 100.0,
        memory_mb(node.pid(), "VmRSS")
    );
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("endure") => sustain(1000, 15, 60),
        Some("--bench") => {
            idle();
            intake();
            sustain(1000, 3, 30);
            sustain(5000, 2, 30);
        }
        _ => {}
    }
}
