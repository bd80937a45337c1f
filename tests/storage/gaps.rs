//! The hub and its nodes find and fill what went missing between them, and count nothing twice.

use std::path::Path;
use std::process::Command;

use nix::sys::signal::Signal;
use serde_json::json;

use crate::common::fleet::{self, Server, await_node};
use crate::common::{eventually, succeed, unix_us};
use crate::state::{PASSAGES, STREAM, State, await_all_sent, await_ranked, await_reported, stop};

const COUNTED: i64 = 96 * PASSAGES;

fn copy_folder(from: &Path, to: &Path) {
    let _ = std::fs::remove_dir_all(to);
    succeed(Command::new("cp").arg("-r").args([from, to]));
}

#[test]
#[ignore = "needs nats-server"]
fn a_new_server_and_a_new_hub_get_the_whole_history() {
    let state = State::with_history(300, 1);
    for _ in 0..2 {
        let (server, of_hub) = (Server::open(), State::empty());
        let (hub, node) = (of_hub.hub(&server), state.fleet_node(&server.access(), "pole"));
        await_ranked(&hub, "pole", [COUNTED, 300]);
        await_all_sent(&node);
        stop(node);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn what_a_server_confirmed_and_then_lost_in_a_power_cut_is_sent_again() {
    let (mut server, of_node, of_hub) = (Server::open(), State::with_history(300, 1), State::empty());
    let (messages, synced) = (server.folder.path().join(STREAM).join("msgs"), of_hub.file("synced"));
    of_hub.make_stream(&server);
    copy_folder(&messages, &synced);

    // The hub has these, and its consumer has gone past them.
    let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
    await_ranked(&hub, "pole", [COUNTED, 300]);
    await_all_sent(&node);
    [node, hub].into_iter().for_each(stop);

    // These only wait on the server.
    of_node.add_events(40, unix_us() - 9_000_000, 1000);
    let node = of_node.fleet_node(&server.access(), "pole");
    await_all_sent(&node);

    server.signal(Signal::SIGSTOP);
    server.kill();
    copy_folder(&synced, &messages);
    server.start();
    await_ranked(&of_hub.hub(&server), "pole", [COUNTED, 340]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_renamed_node_is_counted_once_under_its_new_name() {
    let (server, of_node, of_hub) = (Server::open(), State::with_history(300, 1), State::empty());
    let hub = of_hub.hub(&server);
    for name in ["old", "new", "old"] {
        let node = of_node.fleet_node(&server.access(), name);
        await_ranked(&hub, name, [COUNTED, 300]);
        await_all_sent(&node);
        stop(node);
        // It also sends everything again.
        of_node.sql("DELETE FROM facts WHERE name LIKE 'sent_%'");

        await_reported(&hub, [COUNTED, 300]);
        assert_eq!(hub.json("/api/v1/nodes")["nodes"].as_array().unwrap().len(), 1);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn the_hub_keeps_apart_the_junctions_of_a_node_that_is_moved() {
    const LEFT: &str = "pole (at 0.0000, 0.0000)";
    let (server, of_node, of_hub) = (Server::open(), State::with_history(300, 1), State::empty());
    let (hub, start) =
        (of_hub.hub(&server), |east_m| fleet::node(&server.access(), "pole", east_m, &[&of_node.setting()]));
    let node = start(0.0);
    await_ranked(&hub, "pole", [COUNTED, 300]);
    stop(node);

    stop(start(2000.0));
    of_node.add_events(7, unix_us() - 9_000_000, 1000);
    let node = start(2000.0);
    await_ranked(&hub, "pole", [0, 7]);
    let left = await_node(&hub, LEFT, |node| node["near_misses"] == 300);
    assert_eq!([&left["moved"], &left["longitude"]], [&json!(true), &json!(0.0)]);
    assert_eq!(hub.metric("hub_nodes{state=\"offline\"}"), 0.0);
    stop(node);

    let _node = start(0.0);
    await_ranked(&hub, "pole", [COUNTED, 300]);
    eventually("two junctions", || (hub.json("/api/v1/nodes")["nodes"].as_array()?.len() == 2).then_some(()));
    await_reported(&hub, [COUNTED, 307]);
}
