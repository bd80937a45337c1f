//! A real NATS server on a loopback address of its own, and the nodes, hub and other clients that use it.

use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU8, Ordering};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use super::cars::METRES_PER_DEGREE_EAST;
use super::node::Node;
use super::{Running, eventually, setting};

#[path = "../../src/wire/fleet/cell.rs"]
pub mod cell;

pub mod schema {
    include!(concat!(env!("OUT_DIR"), "/fogwarn.fleet.v1.rs"));
}

/// An address that no other test has, so that a server can come back on the same port.
pub fn own_address() -> Ipv4Addr {
    static NEXT: AtomicU8 = AtomicU8::new(1);
    let [.., high, low] = std::process::id().to_be_bytes();
    Ipv4Addr::new(127, high.clamp(1, 254), low, NEXT.fetch_add(1, Ordering::Relaxed))
}

pub struct Server {
    pub address: Ipv4Addr,
    pub folder: tempfile::TempDir,
    process: Option<Running>,
}

impl Server {
    /// With JetStream, for anybody.
    pub fn open() -> Self {
        let mut server = Self::absent();
        server.start();
        server
    }

    /// The same, and not started. Its configuration is `main.conf` in its folder.
    pub fn absent() -> Self {
        let server = Self { address: own_address(), folder: tempfile::tempdir().unwrap(), process: None };
        server.configure("main.conf", "listen: 0.0.0.0:4222\njetstream { store_dir: /var/lib/nats }\n");
        server
    }

    /// Writes a file that is meant for a real server, with this one's address and folder put in.
    pub fn configure(&self, name: &str, text: &str) {
        let folder = self.folder.path().to_str().unwrap();
        let text = text
            .replace("0.0.0.0", &self.address.to_string())
            .replace("/etc/nats", folder)
            .replace("/var/lib/nats", folder);
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    pub fn start(&mut self) {
        let mut command = Command::new("nats-server");
        command.args(["-c", "main.conf", "-l", "log"]).current_dir(self.folder.path()).stdout(Stdio::null());
        self.process = Some(Running(command.spawn().expect("nats-server is on the path")));
        eventually("the server", || TcpStream::connect((self.address, 4222)).ok());
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn pid(&self) -> u32 {
        self.process.as_ref().unwrap().0.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.pid() as i32), signal).unwrap();
    }

    pub fn url(&self) -> String {
        format!("nats://{}:4222", self.address)
    }

    /// The settings that lead to it.
    pub fn access(&self) -> Vec<String> {
        vec![format!("fleet.url={}", self.url())]
    }
}

fn joined<'a>(access: &'a [String], more: &[&'a str]) -> Vec<&'a str> {
    access.iter().map(String::as_str).chain(more.iter().copied()).collect()
}

/// A node that stands this far east of the scripted cars' crossing.
pub fn node(access: &[String], name: &str, east_m: f64, more: &[&str]) -> Node {
    let own = [format!("fleet.name={name}"), format!("node.longitude={}", east_m / METRES_PER_DEGREE_EAST)];
    Node::start(&joined(&[access, &own].concat(), more))
}

pub fn hub(access: &[String], folder: &Path) -> Node {
    Node::hub(&joined(access, &[&setting("hub.state_dir", folder)]))
}

/// The hub's line for a node, once it is as wanted.
pub fn await_node(hub: &Node, name: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
    eventually(&format!("the node {name}"), || {
        hub.json("/api/v1/nodes")["nodes"]
            .as_array()?
            .iter()
            .find(|node| node["name"] == name && is_wanted(node))
            .cloned()
    })
}

pub fn await_online(hub: &Node, name: &str) -> Value {
    await_node(hub, name, |node| node["online"] == true)
}

/// For a test that speaks to the server itself.
pub fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

/// A message in which a node shares these statuses.
pub fn tracks(statuses: &[fogwarn::Status]) -> Vec<u8> {
    let heard = schema::Heard { format: "protobuf".into(), uplink: fogwarn::codec::encode_uplink(statuses) };
    prost::Message::encode_to_vec(&schema::Tracks { heard: vec![heard], claims: Vec::new() })
}

/// A message from a node's history, with near misses of these numbers, a second apart until now.
pub fn entries(
    numbers: std::ops::Range<i64>,
    passages: u32,
    (latitude_deg, longitude_deg): (f64, f64),
) -> Vec<u8> {
    let now = super::unix_us();
    let event = |number| schema::Event {
        number,
        time_unix_us: now - (numbers.end - number) * 1_000_000,
        r#type: "near_miss".into(),
        kind: "crossing".into(),
        road_users: vec!["car".into(), "bicycle".into()],
        speeds_mps: vec![12.0, 4.0],
        latitude_deg,
        longitude_deg,
        pet_s: Some(0.8),
        sketch: vec![0; 104],
        ..Default::default()
    };
    let count = schema::Count {
        time_unix_us: now - now % 900_000_000,
        watched_s: 900.0,
        passages: vec![0, passages],
        ..Default::default()
    };
    let events = numbers.clone().map(event).collect();
    prost::Message::encode_to_vec(&schema::Entries {
        series: 1,
        events,
        counts: vec![count],
        ..Default::default()
    })
}
