//! What the integration tests share: the real binary, bridges to it, and scripted cars.
#![allow(dead_code, reason = "each test program uses a part of this")]

pub mod bridge;
pub mod broker;
pub mod cars;
pub mod clock;
pub mod fleet;
pub mod floods;
pub mod generated;
pub mod history;
pub mod motorway;
pub mod node;
pub mod obu;
pub mod pcap;
pub mod pki;
pub mod relay;
pub mod rsu;
pub mod signals;
pub mod usage;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use serde_json::Value;

pub const POSITION: [&str; 4] = ["--set", "node.latitude=0", "--set", "node.longitude=0"];

/// This build, or the one that `FOGWARN_TEST_BINARY` names.
pub fn fogwarn() -> Command {
    Command::new(std::env::var_os("FOGWARN_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_fogwarn").into()))
}

/// The output of a command that must succeed.
pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}{}", text(&output.stdout), text(&output.stderr));
    output
}

/// A file with this content, which lasts as long as the value does.
pub fn file(content: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

pub fn json_lines(bytes: &[u8]) -> Vec<Value> {
    text(bytes).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn unix_us() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_micros() as i64
}

/// Waits until `probe` gives something. The limit only keeps a failing test from hanging.
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(30);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A file of the outside data, which is not part of the project.
pub fn outside_data(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("FOGWARN_TEST_DATA").expect("FOGWARN_TEST_DATA names the data's folder"))
        .join(name)
}

/// The setting of `key` to a path.
pub fn setting(key: &str, path: &Path) -> String {
    format!("{key}={}", path.display())
}

/// Runs a program that must succeed. No word of the line may hold a space.
pub fn shell(line: &str) {
    let mut words = line.split(' ');
    succeed(Command::new(words.next().unwrap()).args(words));
}

/// A process that ends with the test.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
