//! A live node's history, through stops, kills and bad disks.

use std::fs;
use std::path::Path;
use std::time::Duration;

use fogwarn::codec::encode_uplink;
use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::Signal;
use serde_json::Value;

use crate::common::bridge::{Bridge, assert_crossing_is_warned, at_10_hz, drive};
use crate::common::cars::{Car, crossing};
use crate::common::node::{Node, http_get_as};
use crate::common::{eventually, setting, shell, unix_us};
use crate::scenes::events;

fn start_in(folder: &Path, more: &[&str]) -> Node {
    Node::start(&[&[setting("node.state_dir", folder).as_str()], more].concat())
}

fn page(node: &Node, query: &str) -> Value {
    serde_json::from_str(&node.get(&format!("/api/v1/events{query}")).1).unwrap_or_default()
}

fn await_events(node: &Node, count: usize) -> Vec<Value> {
    eventually("the events", || {
        page(node, "")["events"].as_array().filter(|events| events.len() >= count).cloned()
    })
}

#[test]
fn a_crash_is_kept_with_no_id_and_can_be_read_while_the_node_runs() {
    let state = tempfile::tempdir().unwrap();
    let mut node = start_in(state.path(), &[]);
    let cars = crossing(4.0).map(|car| Car { id: car.id + 0x5a5a_5a5a_5a00, ..car });
    drive(cars, &mut node.bridges(), 6.0);

    let newest_first = await_events(&node, 2);
    assert_eq!(
        [&newest_first[0]["type"], &newest_first[0]["warned"]],
        [&Value::from("near_miss"), &true.into()]
    );
    assert!(events(state.path(), &[]).iter().rev().eq(&newest_first));
    assert_eq!(node.metric("near_misses_total{warned=\"true\"}"), 1.0);
    let (status, report) = node.get("/report");
    assert!(status == 200 && report.contains("<dt>passages</dt><dd>2</dd>") && report.contains("#d3dae1"));

    let first = page(&node, "?limit=1&since=&until=");
    let second = page(&node, &format!("?limit=1&after={}", first["next"].as_str().unwrap()));
    assert!(first["version"] == 1 && first["events"][0] == newest_first[0]);
    assert!(second["events"][0] == newest_first[1] && second["next"].is_null());
    assert_eq!(page(&node, "?until=2020-01-01T00:00+01:00")["events"], Value::Array(Vec::new()));
    assert_eq!(node.get("/api/v1/events?since=';DROP").0, 400);
    assert_eq!(http_get_as("evil.example", node.address("http"), "/report").unwrap().0, 403);

    assert!(node.stop(Signal::SIGTERM).success());
    let bytes = fs::read(state.path().join("history.sqlite")).unwrap();
    assert!(!bytes.windows(4).any(|four| four == [0x5a; 4]) && events(state.path(), &[]).len() == 2);
}

#[test]
fn no_history_is_kept_for_no_days() {
    let state = tempfile::tempdir().unwrap();
    let node = start_in(state.path(), &["history.keep_days=0"]);
    assert!(node.get("/report").0 == 404 && !state.path().join("history.sqlite").exists());
}

#[test]
fn a_damaged_history_is_set_aside_and_a_newer_one_is_left_alone() {
    let whole = fs::read(crate::common::project_file("tests/data/history-v1.sqlite")).unwrap();
    let newer = [&whole[..63], &[9], &whole[64..]].concat();
    let torn = [&whole[..4096], &vec![0xee; whole.len() - 4096]].concat();
    for (bytes, kept_as) in [(b"no database".repeat(99), ".damaged-1"), (torn, ".damaged-1"), (newer, "")] {
        let state = tempfile::tempdir().unwrap();
        fs::write(state.path().join("history.sqlite"), &bytes).unwrap();
        let mut node = start_in(state.path(), &[]);
        assert_crossing_is_warned(&mut node.bridges());

        node.await_fault("history", kept_as.is_empty());
        assert_eq!(node.metric("history_set_aside"), f64::from(!kept_as.is_empty()));
        node.stop(Signal::SIGTERM);
        assert!(fs::read(state.path().join(format!("history.sqlite{kept_as}"))).unwrap() == bytes);
        assert!(kept_as.is_empty() || events(state.path(), &[])[0]["type"] == "warning");
    }
}

#[test]
#[ignore = "needs root"]
fn a_full_or_read_only_disk_costs_no_warning_and_what_waited_is_written_later() {
    unshare(CloneFlags::CLONE_NEWNS).unwrap();
    shell("mount --make-rprivate /");
    let disk = tempfile::tempdir().unwrap();
    let (name, filler) = (disk.path().display(), disk.path().join("filler"));

    let read_only = || shell(&format!("mount -o remount,ro {name}"));
    let full = || assert!(fs::write(&filler, vec![1; 1 << 20]).is_err());
    for fail in [&read_only as &dyn Fn(), &full] {
        shell(&format!("mount -t tmpfs -o size=512k none {name}"));
        start_in(disk.path(), &[]).stop(Signal::SIGTERM);
        fail();
        assert!(events(disk.path(), &[]).is_empty());

        let mut node = start_in(disk.path(), &[]);
        assert_crossing_is_warned(&mut node.bridges());
        node.await_fault("history", true);

        shell(&format!("mount -o remount,rw {name}"));
        let _ = fs::remove_file(&filler);
        node.await_fault("history", false);
        assert_eq!(await_events(&node, 1)[0]["type"], "warning");
        assert_eq!(node.metric("history_set_aside"), 0.0);
        node.stop(Signal::SIGTERM);
        shell(&format!("umount {name}"));
    }
}

#[test]
#[ignore = "takes two minutes"]
fn fifty_kills_under_load_leave_a_sound_history() {
    let state = tempfile::tempdir().unwrap();
    let mut kept = 0;
    for round in 0..50 {
        let mut node = start_in(state.path(), &["log.level=info", "history.max_mb=1"]);
        let (mut bridge, epoch_us) = (Bridge::udp(node.address("udp")), unix_us());
        let pair = |number: u64| {
            let through = ((number % 14) as f64 * 45.0 - 300.0, (number / 14) as f64 * 45.0 - 300.0);
            crossing(2.0 + (number % 20) as f64 / 10.0).map(|car| Car {
                id: 2 * number + car.id,
                through,
                ..car
            })
        };
        let cars: Vec<Car> = (0..196).flat_map(pair).collect();
        // The history is written once a second, and the kills fall on either side of that.
        at_10_hz(epoch_us, if round % 5 == 0 { 2.3 } else { 0.8 }, |time_s| {
            bridge.send(&encode_uplink(
                &cars.iter().map(|car| car.status(time_s, epoch_us)).collect::<Vec<_>>(),
            ));
        });
        std::thread::sleep(Duration::from_millis(round * 5));
        node.stop(Signal::SIGKILL);

        let now = events(state.path(), &[]).len();
        assert!(now > kept || now == kept && round % 5 != 0 || now > 4000, "{round}: {now} after {kept}");
        kept = now;
    }

    let history = rusqlite::Connection::open(state.path().join("history.sqlite")).unwrap();
    assert_eq!(history.query_row("PRAGMA integrity_check", [], |row| row.get::<_, String>(0)).unwrap(), "ok");
    assert!(!state.path().join("history.sqlite.damaged-1").exists());
}
