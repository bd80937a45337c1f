//! Files that the release `f2778a1` wrote, and what it read from them. None of them is ever made again.

use serde_json::Value;

use crate::common::node::Node;
use crate::common::{POSITION, fogwarn, json_lines, project_file, succeed};

pub const SITE: &str = "tests/released/f2778a1/site.bin";
/// Three crossings: by protobuf, by BSM and by CAM.
pub const RECORDING: &str = "tests/released/f2778a1/recording.pcap";

fn released(name: &str) -> Vec<Value> {
    let file = std::fs::File::open(project_file("tests/released/f2778a1").join(name)).unwrap();
    json_lines(std::io::read_to_string(flate2::read::GzDecoder::new(file)).unwrap().as_bytes())
}

/// A line may have gained fields.
#[track_caller]
fn assert_holds_all_of(lines: &[Value], released: &[Value]) {
    assert_eq!(lines.len(), released.len());
    for (line, old) in lines.iter().zip(released) {
        assert!(old.as_object().unwrap().iter().all(|(key, value)| line[key] == *value), "{line} was {old}");
    }
}

fn run(command: &str, extra: &[&str]) -> Vec<Value> {
    json_lines(
        &succeed(fogwarn().arg(command).arg(project_file(RECORDING)).args(POSITION).args(extra)).stdout,
    )
}

#[test]
fn a_recording_decodes_to_the_same_values() {
    assert_holds_all_of(&run("decode", &[]), &released("decode.jsonl.gz"));
}

#[test]
fn the_papers_algorithms_give_the_same_warnings_on_it() {
    for algorithm in ["paper", "uncalibrated"] {
        let lines = run("replay", &["--set", &format!("engine.algorithm={algorithm}")]);
        assert_holds_all_of(&lines, &released(&format!("{algorithm}.jsonl.gz")));
    }
}

#[test]
fn a_site_file_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(project_file(SITE), folder.path().join("site.bin")).unwrap();
    let node = Node::start(&[&format!("node.state_dir={}", folder.path().display())]);

    assert_holds_all_of(&json_lines(node.get("/api/v1/lanes").1.as_bytes()), &released("lanes.jsonl.gz"));
}
