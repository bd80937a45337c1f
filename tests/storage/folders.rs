//! Whose a state folder is: one node's, of one junction, and not for every user of the box.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use fogwarn::codec::encode_uplink;

use crate::common::bridge::assert_crossing_is_warned;
use crate::common::cars::crossing;
use crate::common::fleet::Server;
use crate::common::node::Node;
use crate::common::{POSITION, Running, eventually, fogwarn, project_file, setting, unix_us};
use crate::state::{PASSAGES, State, await_reported, reported, stop};

fn assert_refuses(command: &mut Command) {
    let mut second = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    assert_eq!(eventually("the second to end", || second.0.try_wait().unwrap()).code(), Some(1));
    let said = std::io::read_to_string(second.0.stderr.take().unwrap()).unwrap();
    assert!(said.contains("is in use by another fogwarn"), "{said}");
}

#[test]
fn a_second_node_or_hub_on_one_state_folder_refuses() {
    let (state, server) = (State::empty(), Server::absent());
    let (node, _hub) = (state.node(&[]), state.hub(&server));
    let starts = fs::read(state.file("starts.json")).unwrap();

    let own = ["uplink.udp=127.0.0.1:0", "uplink.tcp=off", "http.listen=off", "hub.listen=127.0.0.1:0"];
    let same = [state.setting(), setting("hub.state_dir", state.path()), server.access().remove(0)];
    let settings =
        own.into_iter().chain(same.iter().map(String::as_str)).flat_map(|setting| ["--set", setting]);
    for command in ["serve", "hub"] {
        assert_refuses(fogwarn().arg(command).args(POSITION).args(settings.clone()));
    }
    assert_eq!(fs::read(state.file("starts.json")).unwrap(), starts);

    // A node that was killed leaves no lock behind.
    drop(node);
    state.node(&[]);
}

#[test]
fn a_node_that_is_moved_keeps_each_junctions_history_apart() {
    const ELSEWHERE: &str = "node.longitude=0.01";
    let state = State::with_history(7, 1);
    // The release did not store the history's place, but it did the site's.
    fs::copy(project_file("tests/data/site-v1.bin"), state.file("site.bin")).unwrap();

    let node = state.node(&[ELSEWHERE]);
    assert_eq!(node.json("/api/v1/events")["events"], serde_json::json!([]));
    stop(node);
    state.add_events(3, unix_us() - 1_000_000, 1);

    for _ in 0..2 {
        for (position, totals) in [
            ("node.longitude=0.0001", Some([96 * PASSAGES, 7])),
            ("node.latitude=5", None),
            (ELSEWHERE, Some([0, 3])),
        ] {
            let node = state.node(&[position]);
            assert_eq!(reported(&node, "/report"), totals, "at {position}");
            stop(node);
        }
    }
    assert!(
        state.file("history.sqlite.elsewhere-2").exists()
            || state.file("history.sqlite.elsewhere-1").exists()
    );
    assert!(
        !state.file("history.sqlite.elsewhere-3").exists(),
        "a mistyped position must leave nothing behind"
    );
}

#[test]
fn other_users_cannot_read_what_a_node_or_a_hub_stores() {
    let (old, new) = (State::with_history(7, 1), State::empty());
    fs::copy(project_file("tests/data/site-v1.bin"), old.file("site.bin")).unwrap();
    for name in ["history.sqlite", "site.bin"] {
        fs::set_permissions(old.file(name), fs::Permissions::from_mode(0o644)).unwrap();
    }

    for folder in [old.path().into(), new.file("state")] {
        let start = || Node::start(&[&setting("node.state_dir", &folder)]);
        stop(start());
        let (node, _hub) = (start(), crate::common::fleet::hub(&Server::absent().access(), &folder));
        node.json("/api/v1/events");

        let files: Vec<_> = folder.read_dir().unwrap().map(Result::unwrap).collect();
        assert!(files.len() >= 8, "{files:?}");
        for file in files {
            assert_eq!(file.metadata().unwrap().permissions().mode() & 0o007, 0, "{file:?}");
        }
    }
}

#[test]
fn the_recorder_deletes_only_what_it_wrote() {
    let folder = State::empty();
    let recording = fs::read(project_file("tests/released/f2778a1/recording.pcap")).unwrap();
    let operators = ["fogwarn-20261229-1030.pcap", "fogwarn-1-2.pcap", "fogwarn-00000001-1798546239.pcap"];
    for name in operators {
        fs::write(folder.file(name), recording.repeat(40)).unwrap();
    }
    let of_the_release = "fogwarn-00000004-1798546290.pcap";
    let sample =
        fs::File::open(project_file(&format!("tests/released/579405c/node/{of_the_release}.gz"))).unwrap();
    std::io::copy(
        &mut flate2::read::GzDecoder::new(sample),
        &mut fs::File::create(folder.file(of_the_release)).unwrap(),
    )
    .unwrap();

    let node = Node::start(&[&setting("recorder.dir", folder.path()), "recorder.max_mb=1"]);
    let (message, [mut bridge, _]) =
        (encode_uplink(&[crossing(9.0)[0].status(0.0, unix_us()); 600]), node.bridges());
    eventually("the oldest recording to go", || {
        bridge.send(&message);
        (!folder.file(of_the_release).exists()).then_some(())
    });
    assert!(operators.iter().all(|name| folder.file(name).exists()));
}

#[test]
fn two_nodes_do_not_record_into_one_folder() {
    let state = State::with_history(1, 1);
    let recorder = setting("recorder.dir", state.path());
    let first = state.node(&[&recorder]);
    assert_crossing_is_warned(&mut first.bridges());
    first.await_fault("recorder.dir", false);
    await_reported(&first, [96 * PASSAGES + 2, 1]);

    Node::start(&[&recorder]).await_log("is in use by another fogwarn");
}
