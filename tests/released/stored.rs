//! Files that earlier versions wrote, and what they read from them. None of them is ever made again.

use std::io::Read;

use serde_json::Value;

use crate::common::fleet::Server;
use crate::common::node::Node;
use crate::common::{POSITION, fogwarn, json_lines, project_file, setting, succeed, unix_us};

pub const SITE: &str = "tests/released/f2778a1/site.bin";
/// Three crossings: by protobuf, by BSM and by CAM.
pub const RECORDING: &str = "tests/released/f2778a1/recording.pcap";
/// The tests of the history and of the hub check what these two hold.
pub const HISTORY: &str = "tests/data/history-v1.sqlite";
pub const HUB: &str = "tests/data/hub-v1.sqlite";
pub const HISTORY_3: &str = "tests/data/history-v3.sqlite";

/// A new folder, with a copy of a sample under this name.
pub fn folder_with(sample: &str, name: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(project_file(sample), folder.path().join(name)).unwrap();
    folder
}

/// A gzipped sample, by its path in `tests/released` without the ending.
pub fn unpacked(name: &str) -> Vec<u8> {
    let (path, mut bytes) = (project_file(&format!("tests/released/{name}.gz")), Vec::new());
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap()).read_to_end(&mut bytes).unwrap();
    bytes
}

fn released(name: &str) -> Vec<Value> {
    json_lines(&unpacked(&format!("f2778a1/{name}")))
}

/// A line may have gained fields.
#[track_caller]
pub fn assert_holds_all_of(lines: &[Value], released: &[Value]) {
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
    assert_holds_all_of(&run("decode", &[]), &released("decode.jsonl"));
}

#[test]
fn the_papers_algorithms_give_the_same_warnings_on_it() {
    for algorithm in ["paper", "uncalibrated"] {
        let lines = run("replay", &["--set", &format!("engine.algorithm={algorithm}")]);
        assert_holds_all_of(&lines, &released(&format!("{algorithm}.jsonl")));
    }
}

#[test]
fn a_site_file_opens_whole() {
    let folder = folder_with(SITE, "site.bin");
    let node = Node::start(&[&setting("node.state_dir", folder.path())]);

    assert_holds_all_of(&json_lines(node.get("/api/v1/lanes").1.as_bytes()), &released("lanes.jsonl"));
}

#[test]
fn a_site_file_of_version_2_opens_with_its_footways() {
    let folder = folder_with("tests/data/site-v2.bin", "site.bin");
    let node = Node::start(&[&setting("node.state_dir", folder.path())]);

    let expected = std::fs::read(project_file("tests/data/site-v2.json")).unwrap();
    assert_holds_all_of(&[node.json("/api/v1/lanes")], &json_lines(&expected));
}

#[test]
fn a_site_file_of_version_3_opens_with_its_lanes_and_its_threshold() {
    let folder = folder_with("tests/data/site-v3.bin", "site.bin");
    let model = setting("engine.model", &project_file("tests/data/model-v3.bin"));
    let node = Node::start(&[&setting("node.state_dir", folder.path()), &model]);

    let expected = json_lines(&unpacked("../data/site-v3.json"));
    assert_holds_all_of(
        &[node.json("/api/v1/lanes"), node.json("/api/v1/state")["nuisance"].clone()],
        &expected,
    );
}

#[test]
fn a_site_file_of_version_4_opens_with_its_sensors_pose() {
    let output = succeed(
        fogwarn()
            .arg("replay")
            .arg(project_file(RECORDING))
            .arg("--site")
            .arg(project_file("tests/data/site-v4.bin")),
    );
    let pose = "a turn of 40.0° clockwise about the node, a shift of 3.0 m east and 0.2 m north, and a delay of 0.09 s";
    assert!(String::from_utf8_lossy(&output.stderr).contains(pose));
}

#[test]
fn a_model_of_each_version_warns_of_each_crossing() {
    for model in ["tests/data/model-v2.bin", "tests/data/model-v3.bin"] {
        let lines = run("replay", &["--set", &setting("engine.model", &project_file(model))]);
        let conflicts: std::collections::BTreeSet<_> =
            lines.iter().map(|line| line["conflict_id"].to_string()).collect();
        assert_eq!(conflicts.len(), 3, "{model}");
    }
}

#[test]
fn a_list_of_starts_of_version_1_is_understood() {
    let (folder, now_s) = (tempfile::tempdir().unwrap(), unix_us() / 1_000_000);
    let list = format!(r#"{{"version": 1, "starts_unix_s": [{now_s}, {now_s}, {now_s}]}}"#);
    std::fs::write(folder.path().join("starts.json"), list).unwrap();

    Node::start(&[&setting("node.state_dir", folder.path())]).await_log("restarting in a loop");
}

/// One node that first only listened and then broadcast, and its hub.
#[test]
fn a_history_and_a_hubs_database_of_version_3_open_whole() {
    let mut events = json_lines(&std::fs::read(project_file("tests/data/history-v3.jsonl")).unwrap());
    let folder = folder_with(HISTORY_3, "history.sqlite");
    assert_holds_all_of(&json_lines(&succeed(fogwarn().arg("events").arg(folder.path())).stdout), &events);

    let folder = folder_with("tests/data/hub-v3.sqlite", "hub.sqlite");
    let hub = Node::hub(&[&setting("hub.state_dir", folder.path()), &Server::absent().access()[0]]);
    events.reverse();
    assert_holds_all_of(hub.json("/api/v1/events")["events"].as_array().unwrap(), &events);

    let report = hub.get("/report?node=pole").1;
    assert!(report.contains("only listening") && report.contains("engine.sensitivity = 0.6"));
}

#[test]
fn a_hubs_database_of_version_4_opens_with_its_junctions_name() {
    let folder = folder_with("tests/data/hub-v4.sqlite", "hub.sqlite");
    let hub = Node::hub(&[&setting("hub.state_dir", folder.path()), &Server::absent().access()[0]]);
    let events = json_lines(&std::fs::read(project_file("tests/data/history-v3.jsonl")).unwrap());
    assert_eq!(hub.json("/api/v1/events")["events"].as_array().unwrap().len(), events.len());
    assert_eq!(hub.json("/api/v1/nodes")["nodes"][0]["title"], "Main and 5th");
}
