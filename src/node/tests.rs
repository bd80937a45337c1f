//! What cannot be provoked from outside the process.

use std::net::UdpSocket;
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use super::Node;
use crate::runtime::lock;
use crate::runtime::threads::exit_on_panic;
use crate::settings::{Address, Settings};
use crate::types::{Format, Status, VehicleId};
use crate::wire::radio::encode_status;

/// The part of the node that is to panic, in a process that was started for that.
static SABOTAGED: OnceLock<String> = OnceLock::new();

pub fn sabotage(part: &str) {
    assert!(SABOTAGED.get().is_none_or(|sabotaged| sabotaged != part), "sabotaged {part}");
}

fn node() -> Node {
    let mut settings = Settings::default();
    (settings.node.latitude, settings.node.longitude) = (Some(0.0), Some(0.0));
    (settings.uplink.udp, settings.uplink.tcp, settings.http.listen) =
        (Address::loopback(0), Address(None), Address::loopback(0));
    Node::start(&settings, None).unwrap()
}

#[test]
fn a_panic_in_the_engine_or_a_listener_ends_the_process() {
    if let Ok(part) = std::env::var("SABOTAGE") {
        SABOTAGED.set(part).unwrap();
        exit_on_panic();
        let (node, status) = (node(), Status::new(VehicleId::new(Format::Protobuf, 1), 0.0, 0.0));
        UdpSocket::bind("127.0.0.1:0")
            .unwrap()
            .send_to(&encode_status(&status), node.inputs["udp"].unwrap())
            .unwrap();
        return std::thread::sleep(Duration::from_secs(20));
    }
    for part in ["engine", "listener"] {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output =
            child.args(["a_panic_in_the_engine", "--nocapture"]).env("SABOTAGE", part).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains(&format!("sabotaged {part}")));
    }
}

#[test]
fn health_fails_while_slots_are_stuck_and_comes_back_with_them() {
    use std::io::{Read, Write};
    let node = node();
    let wait_for = |status: &str| {
        let answers = |path: &str| {
            let (mut stream, mut answer) =
                (std::net::TcpStream::connect(node.http_address.unwrap()).unwrap(), String::new());
            stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
            stream.read_to_string(&mut answer).is_ok() && answer[9..].starts_with(status)
        };
        let mut tries = (0..1000).inspect(|_| std::thread::sleep(Duration::from_millis(20)));
        assert!(tries.any(|_| answers("/healthz") && answers("/readyz")), "never {status}");
    };
    wait_for("200");
    // The engine's thread takes this lock in every slot.
    let stuck = lock(&node.reloader.new_config);
    wait_for("503");
    assert!(!node.is_ready());
    drop(stuck);
    wait_for("200");
}
