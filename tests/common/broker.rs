//! A real mosquitto on a loopback address of its own, and bridges that go through it.

use std::net::{Ipv4Addr, TcpStream};
use std::process::{Command, Stdio};
use std::sync::mpsc::channel;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rumqttc::{Client, Event, MqttOptions, Packet, QoS};

use super::bridge::Bridge;
use super::fleet::own_address;
use super::node::Node;
use super::{Running, eventually};

const PORT: u16 = 1883;

pub struct Broker {
    pub address: Ipv4Addr,
    pub folder: tempfile::TempDir,
    process: Option<Running>,
}

impl Broker {
    pub fn open() -> Self {
        let mut broker = Self::absent();
        broker.start("");
        broker
    }

    pub fn absent() -> Self {
        Self { address: own_address(), folder: tempfile::tempdir().unwrap(), process: None }
    }

    /// It has a port for anybody, and whatever these lines of its configuration add.
    pub fn start(&mut self, more: &str) {
        let open = format!("listener {PORT} {}\nallow_anonymous true", self.address);
        let config = format!("user root\nper_listener_settings true\nset_tcp_nodelay true\n{open}\n{more}\n");
        std::fs::write(self.folder.path().join("main.conf"), config).unwrap();
        let mut command = Command::new("/usr/sbin/mosquitto");
        command.args(["-c", "main.conf"]).current_dir(&self.folder).stderr(Stdio::null());
        self.process = Some(Running(command.spawn().unwrap()));
        eventually("the broker", || TcpStream::connect((self.address, PORT)).ok());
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

    /// For a node that reads `up/#` and writes to `down/{id}`.
    pub fn settings(&self) -> [String; 3] {
        [
            format!("mqtt.url=mqtt://{}", self.address),
            "mqtt.subscribe=up/#".into(),
            "mqtt.publish=down/{id}".into(),
        ]
    }

    /// Such a node, once it has subscribed.
    pub fn node(&self, more: &[&str]) -> Node {
        let node = Node::start(&[&self.settings().each_ref().map(String::as_str), more].concat());
        node.await_log("subscribed");
        node
    }

    /// It sends to the one topic, and hears what matches the filter. It does not outlive its connection.
    pub fn bridge(&self, topic: &str, filter: &str) -> Bridge {
        let mut options = MqttOptions::new("", self.address.to_string(), PORT);
        options.set_max_packet_size(1 << 21, 1 << 21);
        let ((client, mut connection), (heard, messages)) = (Client::new(options, 4096), channel());
        let mut network = rumqttc::NetworkOptions::new();
        network.set_tcp_nodelay(true);
        connection.eventloop.set_network_options(network);
        client.subscribe(filter, QoS::AtMostOnce).unwrap();
        connection
            .iter()
            .map(Result::unwrap)
            .find(|event| matches!(event, Event::Incoming(Packet::SubAck(_))));
        std::thread::spawn(move || {
            for event in connection.iter().map_while(Result::ok) {
                if let Event::Incoming(Packet::Publish(message)) = event {
                    let _ = heard.send(message.payload.to_vec());
                }
            }
        });
        Bridge::Mqtt { client, topic: topic.into(), messages }
    }

    /// For cars 1 and 2.
    pub fn bridges(&self) -> [Bridge; 2] {
        [1, 2].map(|id| self.bridge(&format!("up/{id}"), &format!("down/{id}")))
    }
}
