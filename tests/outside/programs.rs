//! Checks against outside programs. `.ci/run` installs them and runs these.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::common::bridge::{Bridge, assert_crossing_is_warned};
use crate::common::clock::FakeClock;
use crate::common::node::Node;
use crate::common::{eventually, project_file, succeed, text};

#[test]
#[ignore = "needs protoc, and Python with the protobuf package"]
fn the_python_bridge_gets_a_warning() {
    let (node, generated) = (Node::start(&[]), tempfile::tempdir().unwrap());
    let out = format!("--python_out={}", generated.path().display());
    succeed(
        Command::new("protoc").current_dir(project_file("proto/fogwarn/v1")).args([&out, "fogwarn.proto"]),
    );
    let mut python = Command::new("python3");
    python.env("PYTHONPATH", generated.path()).arg(project_file("examples/bridge.py"));
    let port = node.address("udp").port().to_string();
    let output = succeed(python.args(["0", "0", "--port", &port]));
    assert!(text(&output.stdout).contains("KIND_CROSSING"));
}

#[test]
#[ignore = "needs promtool"]
fn promtool_finds_no_fault_in_a_scrape() {
    let node = Node::start(&[]);
    assert_crossing_is_warned(&mut [Bridge::udp(node.address("udp")), Bridge::tcp(node.address("tcp"))]);
    let mut promtool =
        Command::new("promtool").args(["check", "metrics"]).stdin(Stdio::piped()).spawn().unwrap();
    promtool.stdin.take().unwrap().write_all(node.get("/metrics").1.as_bytes()).unwrap();
    assert!(promtool.wait().unwrap().success());
}

#[test]
#[ignore = "needs libfaketime"]
fn a_step_of_the_system_clock_either_way_stops_neither_slots_nor_warnings() {
    for step_s in [3600, -3600] {
        let clock = FakeClock::new(0);
        let node = Node::launch(clock.fogwarn(), &[]);
        let mut bridges = [Bridge::udp(node.address("udp")), Bridge::tcp(node.address("tcp"))];
        let (_, heard) = std::thread::scope(|scope| {
            scope.spawn(|| {
                eventually("both vehicles", || (node.metric("vehicles ") == 2.0).then_some(()));
                clock.set(step_s);
            });
            crate::common::bridge::drive(crate::common::cars::crossing(4.0), &mut bridges, 3.0)
        });
        assert!(heard.iter().all(|warnings| warnings[0].time_to_conflict_s > 2.0), "{heard:?}");
        assert_eq!(node.metric("clock_steps_total"), 1.0);
        assert!(node.metric("slots_missed_total") < 10.0);
    }
}
