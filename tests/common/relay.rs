//! A Modbus TCP relay, from pymodbus.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use super::{Running, project_file};

pub struct Relay {
    /// For the node that drives it.
    pub setting: String,
    /// Each as its coil and its value.
    pub writes: Receiver<String>,
    pub process: Running,
}

impl Relay {
    pub fn start() -> Self {
        let mut python = Command::new("python3");
        let mut process = Running(
            python.arg(project_file("tests/common/relay.py")).stdout(Stdio::piped()).spawn().unwrap(),
        );
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines().map_while(Result::ok);
        let (setting, (sender, writes)) =
            (format!("relay.address=127.0.0.1:{}", lines.next().unwrap()), channel());
        std::thread::spawn(move || lines.try_for_each(|line| sender.send(line)));
        Self { setting, writes, process }
    }
}
