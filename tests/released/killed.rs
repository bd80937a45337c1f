//! Every file that `579405c` writes. Its node and its hub were killed, so all their rows are still in `-wal` files.

use std::path::Path;

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::common::fleet::Server;
use crate::common::node::Node;
use crate::common::{fogwarn, json_lines, project_file, setting, succeed};
use crate::stored::{RECORDING, assert_holds_all_of, unpacked};

const PLACE: [&str; 2] = ["node.latitude=50.9375", "node.longitude=6.9603"];
const OWN_RECORDING: &str = "fogwarn-00000004-1798546290.pcap";
const PASSAGES: &str = "<dt>passages</dt><dd>29</dd>";

/// A new folder with the files of the `node` or of the `hub`.
fn folder(of: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for sample in project_file(&format!("tests/released/579405c/{of}")).read_dir().unwrap() {
        let name = sample.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned();
        std::fs::write(folder.path().join(&name), unpacked(&format!("579405c/{of}/{name}"))).unwrap();
    }
    folder
}

fn printed(name: &str) -> Vec<Value> {
    json_lines(&unpacked(&format!("579405c/printed/{name}")))
}

fn run(command: &str, file: &Path, settings: &[&str]) -> Vec<Value> {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    json_lines(&succeed(fogwarn().arg(command).arg(file).args(settings)).stdout)
}

#[test]
fn a_state_folder_is_read_whole_by_the_commands_and_by_a_node() {
    let (state, events) = (folder("node"), printed("events.jsonl"));
    assert_holds_all_of(&run("events", state.path(), &[]), &events);

    for _ in 0..2 {
        let mut node = Node::start(&[&setting("node.state_dir", state.path()), PLACE[0], PLACE[1]]);
        assert_holds_all_of(&[node.json("/api/v1/lanes")], &printed("lanes.json"));
        assert!(node.get("/report").1.contains(PASSAGES));
        node.stop(Signal::SIGTERM);
        assert_holds_all_of(&run("events", state.path(), &[]), &events);
    }
}

#[test]
fn a_hubs_database_opens_whole() {
    let state = folder("hub");
    for _ in 0..2 {
        let hub = Node::hub(&[&setting("hub.state_dir", state.path()), &Server::absent().access()[0]]);
        let events = |page: &Value| page["events"].as_array().unwrap().clone();
        assert_holds_all_of(&events(&hub.json("/api/v1/events")), &events(&printed("hub-events.json")[0]));

        let report = hub.get("/report?node=pole").1;
        assert!(report.contains(PASSAGES) && report.contains("#d3dae1"), "it lacks the counts or the lanes");
    }
}

#[test]
fn its_recording_decodes_to_the_same_values() {
    let recording = run("decode", &folder("node").path().join(OWN_RECORDING), &PLACE);
    assert_holds_all_of(&recording, &printed("decode.jsonl"));
}

#[test]
fn its_trained_model_still_warns() {
    let state = folder("node");
    let model = setting("engine.model", &state.path().join("model.bin"));
    assert!(!run("replay", &project_file(RECORDING), &[&model]).is_empty());
}

#[test]
fn its_report_may_be_written_anew() {
    let state = folder("node");
    let page = state.path().join("report.html");
    succeed(fogwarn().arg("report").arg(state.path()).args(["--until", "2020-01-01", "--out"]).arg(&page));
    assert!(!std::fs::read_to_string(page).unwrap().contains(PASSAGES));
}
