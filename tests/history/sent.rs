//! Whether each warning went out, and what the node was running meanwhile.

use std::net::UdpSocket;
use std::path::Path;

use fogwarn::Format;
use fogwarn::codec::encode_status;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::common::bridge::{Bridge, at_10_hz, drive};
use crate::common::cars::{Car, crossing};
use crate::common::node::Node;
use crate::common::signals::{RED, Spat, simple_map};
use crate::common::{eventually, file, fogwarn, project_file, setting, unix_us};
use crate::scenes::events;

const LISTEN: &str = "radio.listen=127.0.0.1:0";

fn of_type(events: &[Value], event_type: &str) -> Value {
    let mut found = events.iter().filter(|event| event["type"] == event_type);
    let first = found.next().unwrap_or_else(|| panic!("no {event_type} in {events:?}"));
    assert!(found.next().is_none(), "{events:?}");
    first.clone()
}

/// Two cars crash. Returns the warning, the near miss and the report.
fn crash(state: &Path, format: Format, settings: &[&str]) -> (Value, Value, String) {
    let node = Node::start(&[&[setting("node.state_dir", state).as_str()], settings].concat());
    let (listener, since) =
        (node.address(if format == Format::Protobuf { "udp" } else { "radio" }), unix_us() / 1_000_000);
    drive(crossing(4.0).map(|car| Car { format, ..car }), &mut [(); 2].map(|()| Bridge::udp(listener)), 6.0);

    let page = || node.json(&format!("/api/v1/events?since={since}"))["events"].as_array().cloned();
    let events = eventually("both events", || page().filter(|events| events.len() >= 2));
    (of_type(&events, "warning"), of_type(&events, "near_miss"), node.get("/report").1)
}

#[test]
fn a_warning_counts_as_sent_only_if_it_went_out() {
    let unit = UdpSocket::bind("127.0.0.1:0").unwrap();
    let open = format!("radio.send_to={}", unit.local_addr().unwrap());
    let cases: [(Format, &[&str], bool); 5] = [
        (Format::Protobuf, &[], true),
        (Format::Bsm, &[LISTEN, &open], true),
        (Format::Bsm, &[LISTEN], false),
        (Format::Bsm, &[LISTEN, &open, "radio.broadcast=vulnerable"], false),
        // Nothing listens at the discard port.
        (Format::Cam, &[LISTEN, "radio.send_to=127.0.0.1:9"], false),
    ];

    std::thread::scope(|scope| {
        for (format, settings, is_sent) in cases {
            scope.spawn(move || {
                let (warning, near_miss, report) =
                    crash(tempfile::tempdir().unwrap().path(), format, settings);
                let context = format!("{settings:?}: {warning} {near_miss}");
                assert!(
                    [&warning["sent"], &near_miss["sent"], &near_miss["warned"]] == [&json!(is_sent); 3],
                    "{context}"
                );
                assert!(
                    warning["chance"].as_f64() > Some(0.5) && warning["conflict_id"].is_u64(),
                    "{context}"
                );
                assert_eq!(warning["conflict_id"], near_miss["conflict_id"]);

                let [lead, none] =
                    if is_sent { ["lead_s", "unsent_lead_s"] } else { ["unsent_lead_s", "lead_s"] };
                assert!(near_miss[lead].as_f64() > Some(2.0) && near_miss[none].is_null(), "{context}");
                let says = ["<br>Warned ", "<br>Warning not sent"].map(|words| report.contains(words));
                assert_eq!(says, [is_sent, !is_sent], "{context}");
            });
        }
    });
}

#[test]
fn a_runner_whose_warning_was_withheld_was_not_warned() {
    let state = tempfile::tempdir().unwrap();
    let mut node = Node::start(&[&setting("node.state_dir", state.path()), LISTEN]);
    let (mut unit, epoch_us) = (Bridge::udp(node.address("radio")), unix_us());
    let runner = Car { format: Format::Bsm, through: (0.0, -14.25), ..Car::new(9, 0.0, 4.5) };
    at_10_hz(epoch_us, 5.6, |time_s| {
        unit.send(&simple_map());
        unit.send(&Spat::new(unix_us(), &[RED]).bytes());
        unit.send(&encode_status(&runner.status(time_s, epoch_us)));
    });
    node.stop(Signal::SIGTERM);

    let stored = events(state.path(), &[]);
    let crossing = of_type(&stored, "crossing_on_red");
    assert!(crossing["warned"] == false && crossing["unsent_lead_s"].as_f64() > Some(1.0), "{crossing}");
    assert_eq!(of_type(&stored, "warning")["sent"], false);
}

#[test]
fn a_time_of_only_listening_is_told_apart_from_a_live_one_and_from_old_rows() {
    let state = tempfile::tempdir().unwrap();
    std::fs::copy(project_file("tests/data/history-v1.sqlite"), state.path().join("history.sqlite")).unwrap();
    let (old, unit) = (events(state.path(), &[]), UdpSocket::bind("127.0.0.1:0").unwrap());
    let (keep, port) = ("history.keep_days=60000", unit.local_addr().unwrap());
    crash(state.path(), Format::Bsm, &[keep, LISTEN]);
    let (.., report) = crash(state.path(), Format::Bsm, &[keep, LISTEN, &format!("radio.send_to={port}")]);

    for row in [
        "only listening</b></td><td>0</td><td>1</td>",
        "<td>live</td><td>1</td><td>0</td>",
        ">radio.send_to<",
    ] {
        assert!(report.contains(row), "{row}");
    }
    assert!(!report.contains(&port.to_string()));
    assert!(old.iter().all(|event| event["sent"].is_null()) && events(state.path(), &[])[..old.len()] == old);
}

#[test]
fn the_settings_and_the_model_are_stored_when_they_change_and_only_then() {
    let (state, config) = (tempfile::tempdir().unwrap(), file(""));
    let start = || {
        let mut command = fogwarn();
        command.arg("--config").arg(config.path());
        Node::launch(command, &[&setting("node.state_dir", state.path())])
    };
    let stored = || -> rusqlite::Result<Vec<(f64, String)>> {
        let history = rusqlite::Connection::open(state.path().join("history.sqlite"))?;
        let query =
            r#"SELECT settings ->> '$."engine.sensitivity"', version || ' ' || model FROM configurations"#;
        history.prepare(query)?.query_map([], |row| row.try_into())?.collect()
    };
    start().stop(Signal::SIGTERM);

    let mut node = start();
    let mut model = std::fs::read(project_file("tests/data/model-v2.bin")).unwrap();
    let end = model.len() - 4;
    model[12] ^= 1;
    let mut sum = flate2::Crc::new();
    sum.update(&model[..end]);
    model[end..].copy_from_slice(&sum.sum().to_le_bytes());
    let model = file(model);
    std::fs::write(&config, format!("engine = {{ sensitivity = 0.7, model = {:?} }}", model.path())).unwrap();
    node.signal(Signal::SIGHUP);
    eventually("the change", || stored().ok().filter(|rows| rows.len() > 1));
    node.stop(Signal::SIGTERM);

    let version = env!("CARGO_PKG_VERSION");
    let [before, after] = <[_; 2]>::try_from(stored().unwrap()).unwrap();
    assert!(before.0 == 0.5 && before.1.starts_with(&format!("{version} built-in ")), "{before:?}");
    assert_eq!(after, (0.7, format!("{version} file {:08x}", sum.sum())));
}
