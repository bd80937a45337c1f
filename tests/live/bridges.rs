//! Protobuf bridges, by UDP and TCP.

use std::io::Write;
use std::net::{TcpListener, TcpStream};

use fogwarn::codec::encode_uplink;
use fogwarn::{Kind, Severity};
use nix::sys::signal::Signal;

use crate::common::bridge::{Bridge, assert_crossing_is_warned, drive};
use crate::common::cars::{Car, crossing};
use crate::common::node::Node;
use crate::common::{POSITION, eventually, fogwarn, json_lines, succeed, text};

fn both_transports(node: &Node) -> [Bridge; 2] {
    [Bridge::udp(node.address("udp")), Bridge::tcp(node.address("tcp"))]
}

#[test]
fn crossing_vehicles_are_warned_in_time_by_udp_and_by_tcp_and_the_metrics_agree() {
    let node = Node::start(&[]);
    let mut bridges = both_transports(&node);
    let mut heard = assert_crossing_is_warned(&mut bridges).concat();
    assert_eq!(node.metric("vehicles "), 2.0);

    eventually("the vehicles to be forgotten", || (node.metric("vehicles ") == 0.0).then_some(()));
    heard.extend(bridges.iter_mut().flat_map(Bridge::warnings));
    let first = heard[0];
    assert!(
        heard
            .iter()
            .all(|warning| (warning.conflict_id, warning.severity) == (first.conflict_id, Severity::Warning))
    );
    assert_eq!(first.kind, Kind::Crossing);
    assert_eq!(node.metric("warnings_sent_total"), heard.len() as f64);
    let received = |transport| node.metric(&format!("statuses_received_total{{transport=\"{transport}\""));
    assert!(received("udp") > 10.0 && received("udp") == received("tcp"));
    assert_eq!((node.metric("dropped_total"), node.metric("conflicts_total")), (0.0, 1.0));
    assert_eq!(node.logged("\"conflict\"").len(), 1);
}

#[test]
fn vehicles_in_opposite_lanes_get_no_warning() {
    let node = Node::start(&[]);
    let cars = [Car::new(1, 0.0, 3.5), Car { through: (-3.5, 0.0), ..Car::new(2, 180.0, 3.5) }];
    let (_, heard) = drive(cars, &mut both_transports(&node), 4.0);
    assert_eq!(heard, [[], []]);
    assert_eq!((node.metric("vehicles "), node.metric("warnings_sent_total")), (2.0, 0.0));
}

#[test]
#[ignore = "needs IPv6 on the loopback interface"]
fn ipv6_works_on_both_transports() {
    let node = Node::start(&["uplink.udp=[::1]:0", "uplink.tcp=[::1]:0"]);
    assert_crossing_is_warned(&mut both_transports(&node));
}

#[test]
fn a_warning_follows_the_vehicle_to_its_newest_bridge() {
    let node = Node::start(&[]);
    let mut old = both_transports(&node);
    drive(crossing(5.0), &mut old, 1.0);
    let mut new = both_transports(&node);
    let (_, heard) = drive(crossing(4.0), &mut new, 2.5);
    assert!(heard.iter().all(|warnings| !warnings.is_empty()));
    assert_eq!(old.map(|mut bridge| bridge.warnings()), [[], []]);
}

#[test]
fn each_kind_of_bad_input_is_counted_under_its_own_reason_and_logged_once() {
    let node = Node::start(&[]);
    let good = Car::new(1, 0.0, 1.0).status(0.0, crate::common::unix_us());
    let changed = |change: fn(&mut fogwarn::Status)| {
        let mut status = good;
        change(&mut status);
        encode_uplink(&[status])
    };
    let cases = [
        ("malformed", vec![0xff; 40]),
        ("truncated", encode_uplink(&[good])[..20].to_vec()),
        ("oversized", vec![0; 65_001]),
        ("empty", vec![]),
        ("no_position", vec![0x0a, 2, 0x08, 1]),
        ("not_finite", changed(|status| status.speed_mps = Some(f32::NAN))),
        ("impossible_speed", changed(|status| status.speed_mps = Some(900.0))),
        ("impossible_position", changed(|status| status.longitude_deg = 200.0)),
        ("out_of_range", changed(|status| status.latitude_deg = 1.0)),
    ];
    let mut bridge = Bridge::udp(node.address("udp"));
    for (reason, message) in &cases {
        assert_eq!(node.dropped(reason), 0.0);
        (0..3).for_each(|_| bridge.send(message));
        eventually(reason, || (node.dropped(reason) == 3.0).then_some(()));
        node.await_log(reason);
    }
    assert_eq!(node.logged("\"dropped\"").len(), cases.len());
    assert!(node.await_log("node.latitude").contains("110.6 km"));

    for (reason, bytes) in [("oversized", &[0xff, 0xff, 0xff, 0x7f][..]), ("truncated", &[9, 1])] {
        TcpStream::connect(node.address("tcp")).unwrap().write_all(bytes).unwrap();
        eventually(reason, || (node.dropped(reason) == 4.0).then_some(()));
    }
}

#[test]
fn a_sender_outside_the_allow_list_is_not_heard() {
    let node = Node::start(&["uplink.allow=192.0.2.0/24"]);
    let [mut udp, _tcp] = both_transports(&node);
    udp.send(&encode_uplink(&[Car::new(1, 0.0, 1.0).status(0.0, 0)]));
    eventually("both refusals", || (node.dropped("not_allowed") == 2.0).then_some(()));
    assert_eq!(node.metric("statuses_received_total"), 0.0);
}

#[test]
fn a_stall_skips_slots_and_counts_them() {
    let node = Node::start(&[]);
    node.signal(Signal::SIGSTOP);
    std::thread::sleep(std::time::Duration::from_millis(1000));
    node.signal(Signal::SIGCONT);
    node.await_log("skipped");
    assert!(node.metric("slots_missed_total") >= 8.0);
    assert_eq!(node.get("/healthz").0, 200);
}

#[test]
fn sigterm_and_ctrl_c_stop_it_cleanly() {
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        let mut node = Node::start(&[]);
        let _open = both_transports(&node);
        assert!(node.stop(signal).success());
        node.await_log("stopped");
    }
}

#[test]
fn a_busy_port_is_a_clear_error() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let setting = format!("uplink.tcp={}", taken.local_addr().unwrap());
    let output = fogwarn()
        .arg("serve")
        .args(POSITION)
        .args(["--set", "uplink.udp=off", "--set", &setting])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(text(&output.stderr).contains("stop the program that uses this port, or change uplink.tcp"));
}

#[test]
fn drive_plays_a_trace_and_prints_the_warnings() {
    let (node, folder) = (Node::start(&[]), tempfile::tempdir().unwrap());
    let trace = folder.path().join("crossing.csv");
    std::fs::write(&trace, "time,id,x,y\n0,a,0,-48\n0,b,-48,0\n1,a,0,-36\n1,b,-36,0\n3,a,0,-12\n3,b,-12,0\n")
        .unwrap();
    let to = node.address("tcp").to_string();
    let output = succeed(
        fogwarn().arg("drive").arg(&trace).args(["--to", &to, "--tcp", "--center", "0,0"]).args(POSITION),
    );
    let warnings = json_lines(&output.stdout);
    assert!(
        warnings.len() >= 10 && warnings.iter().all(|warning| warning["kind"] == "crossing"),
        "{warnings:?}"
    );
}

#[test]
fn the_demo_shows_a_warning_within_ten_seconds_of_traffic_and_ends_with_a_summary() {
    let output =
        text(&succeed(fogwarn().args(["demo", "--duration", "8", "--set", "http.listen=off"])).stdout);
    assert!(output.lines().next().unwrap().contains("WARNING"), "{output}");
    assert!(output.lines().last().unwrap().starts_with("Summary"), "{output}");
}

#[test]
fn a_demo_leaves_the_nodes_own_ports_free() {
    let output = text(&succeed(fogwarn().args(["demo", "--duration", "1"])).stdout);
    assert!(output.starts_with("Live map: http://127.0.0.1:") && !output.contains(":17180/"), "{output}");
}
