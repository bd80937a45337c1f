//! Links that are slow, and readers that fall behind.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use fogwarn::codec::encode_uplink;
use nix::sys::signal::Signal;

use crate::common::bridge::at_10_hz;
use crate::common::cars::Car;
use crate::common::fleet::{self, Server, entries, runtime, schema};
use crate::common::node::Node;
use crate::common::{eventually, unix_us};
use crate::state::{PASSAGES, State, await_ranked};

/// The settings that lead to the server through a link of this speed each way. It takes up to 100 connections.
fn slow_link(server: &Server, kbit_per_s: u64) -> Vec<String> {
    let (listener, server) = (TcpListener::bind("127.0.0.1:0").unwrap(), (server.address, 4222));
    let access = vec![format!("fleet.url=nats://{}", listener.local_addr().unwrap())];
    let carry = move |mut from: TcpStream, mut to: TcpStream| {
        let mut bytes = vec![0; 12 * kbit_per_s as usize];
        while let Ok(count @ 1..) = from.read(&mut bytes) {
            std::thread::sleep(Duration::from_micros(8000 * count as u64 / kbit_per_s));
            if to.write_all(&bytes[..count]).is_err() {
                break;
            }
        }
        let _ = [from, to].map(|end| end.shutdown(Shutdown::Both));
    };
    std::thread::spawn(move || {
        for near in listener.incoming().take(100).flatten() {
            let Ok(far) = TcpStream::connect(server) else { return };
            for (from, to) in [(&near, &far), (&far, &near)] {
                let ends = (from.try_clone().unwrap(), to.try_clone().unwrap());
                std::thread::spawn(move || carry(ends.0, ends.1));
            }
        }
    });
    access
}

/// Waits for as long as the hub keeps storing more.
fn await_stored(hub: &Node, events: f64) {
    let mut stored = 0.0;
    while stored < events {
        let now = || Some(hub.metric("hub_events_total{outcome=\"stored\"}"));
        stored = eventually("more events", || now().filter(|&now| now > stored));
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_backlog_drains_at_32_kbit_even_beside_traffic_that_would_fill_the_link() {
    let (server, of_node, of_hub) = (Server::open(), State::with_history(600, 1), State::empty());
    let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&slow_link(&server, 32), "pole"));
    let (is_over, [mut bridge, _]) = (AtomicBool::new(false), node.bridges());

    std::thread::scope(|scope| {
        scope.spawn(|| {
            let parked = |id| Car { speed: 0.0, through: (id as f64 * 10.0, 0.0), ..Car::new(id, 0.0, 0.0) };
            for _ in (0..120).take_while(|_| !is_over.load(Ordering::Relaxed)) {
                let epoch_us = unix_us();
                at_10_hz(epoch_us, 1.0, |time_s| {
                    bridge.send(&encode_uplink(
                        &(1..=20).map(|id| parked(id).status(time_s, epoch_us)).collect::<Vec<_>>(),
                    ));
                });
            }
        });
        await_stored(&hub, 600.0);
        await_ranked(&hub, "pole", [96 * PASSAGES, 600]);

        let shared = node.metric("fleet_statuses_total{direction=\"out\"}");
        eventually("sharing to go on", || {
            (node.metric("fleet_statuses_total{direction=\"out\"}") > shared).then_some(())
        });
        is_over.store(true, Ordering::Relaxed);
    });
    assert!(hub.metric("hub_events_total{outcome=\"known\"}") < 100.0);
}

#[test]
#[ignore = "needs nats-server"]
fn a_hub_on_a_slow_link_fetches_no_more_than_it_can_take_in_time() {
    let (server, state, runtime) = (Server::open(), State::empty(), runtime());
    state.make_stream(&server);
    runtime.block_on(async {
        let stream = async_nats::jetstream::new(async_nats::connect(server.url()).await.unwrap());
        for first in (0..15_000).step_by(500) {
            let message = entries(first..first + 500, 1, (0.0, 0.0));
            stream.publish("fogwarn.events.pole", message.into()).await.unwrap().await.unwrap();
        }
    });
    await_stored(&fleet::hub(&slow_link(&server, 2000), state.path()), 15_000.0);
}

#[test]
#[ignore = "needs nats-server"]
fn what_the_library_drops_for_a_slow_reader_is_counted() {
    let (server, state, runtime) = (Server::open(), State::empty(), runtime());
    let hub = state.hub(&server);
    let health = prost::Message::encode_to_vec(&schema::Health { instance: 1, ..Default::default() });
    let client = runtime.block_on(async_nats::connect(server.url())).unwrap();

    eventually("a drop", || {
        hub.signal(Signal::SIGSTOP);
        runtime.block_on(async {
            for _ in 0..20_000 {
                client.publish("fogwarn.health.pole", health.clone().into()).await.unwrap();
            }
            client.flush().await.unwrap();
        });
        hub.signal(Signal::SIGCONT);
        std::thread::sleep(Duration::from_secs(1));
        (hub.dropped("fleet_limit") > 0.0).then_some(())
    });
}
