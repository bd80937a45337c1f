//! Backups that are made and put back by the commands, and by hand.

use std::fs;
use std::path::Path;

use nix::sys::signal::Signal;

use crate::common::bridge::assert_crossing_is_warned;
use crate::common::fleet::Server;
use crate::common::node::Node;
use crate::common::{eventually, fogwarn, project_file, succeed, text, unix_us};
use crate::state::{PASSAGES, State, await_ranked, await_reported, stop};

const COUNTED: i64 = 96 * PASSAGES;

fn back_up(state: &State) -> State {
    let backup = State::empty();
    succeed(fogwarn().arg("backup").arg(state.path()).arg("--out").arg(backup.path()));
    backup
}

fn restore(backup: &Path, state: &State) -> std::process::Output {
    fogwarn().arg("restore").arg(backup).arg(state.path()).output().unwrap()
}

#[test]
fn a_running_node_is_backed_up_and_a_stopped_one_is_restored() {
    let state = State::with_history(30, 1);
    fs::copy(project_file("tests/data/site-v1.bin"), state.file("site.bin")).unwrap();
    let mut node = state.node(&[]);
    await_reported(&node, [COUNTED, 30]);
    let backup = back_up(&state);

    assert!(text(&restore(backup.path(), &state).stderr).contains("is in use by another fogwarn"));
    let again = fogwarn().arg("backup").arg(state.path()).arg("--out").arg(backup.path()).output().unwrap();
    assert!(!again.status.success(), "a backup must never replace another");
    node.stop(Signal::SIGKILL);
    state.add_events(5, unix_us(), 1);

    for target in [&state, &State::empty()] {
        assert!(restore(backup.path(), target).status.success());
        let node = target.node(&[]);
        await_reported(&node, [COUNTED, 30]);
        assert_eq!([node.metric("site_passages"), node.metric("history_set_aside")], [2.0, 0.0]);
    }
    assert_eq!(state.number("replaced-1/history.sqlite", "SELECT count(*) FROM events"), 35);
}

#[test]
fn what_is_no_backup_replaces_nothing() {
    let (state, wrong) = (State::with_history(30, 1), State::empty());
    assert!(text(&restore(wrong.path(), &state).stderr).contains("has no history.sqlite"));
    fs::write(wrong.history(), "no database".repeat(999)).unwrap();
    for backup in [wrong.path(), &wrong.history(), state.path()] {
        assert!(!restore(backup, &state).status.success());
    }
    fs::copy(project_file("tests/data/hub-v1.sqlite"), wrong.file("copy")).unwrap();
    assert!(text(&restore(&wrong.file("copy"), &state).stderr).contains("is a node's folder"));

    let reader = rusqlite::Connection::open(state.history()).unwrap();
    reader.execute_batch("SELECT count(*) FROM events").unwrap_or_default();
    let refusal = text(&restore(State::with_history(1, 1).path(), &state).stderr);
    assert!(refusal.contains("another program has"), "{refusal}");
    assert_eq!((state.events().len(), state.path().read_dir().unwrap().count() <= 3), (30, true));
}

/// A hub with 2,000 events, of which its backup has the first 100, and the node that sent them.
struct Fleet {
    server: Server,
    of_hub: State,
    backup: State,
    hub: Node,
    _node: (Node, State),
}

impl Fleet {
    fn new(make_backup: fn(&State) -> State) -> Self {
        let (server, of_node, of_hub) = (Server::open(), State::with_history(100, 1), State::empty());
        let (hub, node) = (of_hub.hub(&server), of_node.fleet_node(&server.access(), "pole"));
        await_ranked(&hub, "pole", [COUNTED, 100]);
        let backup = make_backup(&of_hub);

        stop(node);
        of_node.add_events(1900, unix_us() - 9_000_000, 1000);
        let node = of_node.fleet_node(&server.access(), "pole");
        await_ranked(&hub, "pole", [COUNTED, 2000]);
        Self { server, of_hub, backup, hub, _node: (node, of_node) }
    }

    fn files(&self) -> [std::path::PathBuf; 2] {
        [&self.backup, &self.of_hub].map(|state| state.file("hub.sqlite"))
    }

    fn assert_whole(&self) {
        eventually("the file to be whole", || {
            let file = rusqlite::Connection::open_with_flags(
                &self.files()[1],
                rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY,
            )
            .ok()?;
            let has_asked = self.hub.metric("hub_events_total{outcome=\"stored\"}") >= 1900.0;
            let events: i64 = file.query_row("SELECT count(*) FROM events", [], |row| row.get(0)).ok()?;
            let check: String = file.query_row("PRAGMA integrity_check", [], |row| row.get(0)).ok()?;
            (has_asked && events == 2000 && check == "ok").then_some(())
        });
        await_ranked(&self.hub, "pole", [COUNTED, 2000]);
        assert_eq!(self.hub.metric("history_set_aside"), 0.0);
    }
}

/// As `sqlite3 hub.sqlite "VACUUM INTO 'copy'"` does.
fn by_sqlite(state: &State) -> State {
    let backup = State::empty();
    let hub = rusqlite::Connection::open(state.file("hub.sqlite")).unwrap();
    hub.execute("VACUUM INTO ?", [backup.file("hub.sqlite").to_str()]).unwrap();
    backup
}

fn by_copying(state: &State) -> State {
    let backup = State::empty();
    fs::copy(state.file("hub.sqlite"), backup.file("hub.sqlite")).unwrap();
    backup
}

#[test]
#[ignore = "needs nats-server"]
fn a_restored_hub_gets_every_event_since_its_backup() {
    let mut fleet = Fleet::new(back_up);
    fleet.hub.stop(Signal::SIGKILL);
    assert!(restore(fleet.backup.path(), &fleet.of_hub).status.success());
    fleet.hub = fleet.of_hub.hub(&fleet.server);
    fleet.assert_whole();
}

#[test]
#[ignore = "needs nats-server"]
fn a_backup_that_is_copied_beside_an_old_log_is_not_ruined_by_it() {
    for make_backup in [by_sqlite, by_copying] {
        let mut fleet = Fleet::new(make_backup);
        // A restart merges the log, so that the one that is left is not the copy's.
        fleet.hub.stop(Signal::SIGTERM);
        fleet.of_hub.hub(&fleet.server).stop(Signal::SIGKILL);

        let [backup, file] = fleet.files();
        fs::copy(backup, file).unwrap();
        fleet.hub = fleet.of_hub.hub(&fleet.server);
        fleet.assert_whole();
        fleet.hub.await_log("left by another copy");
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_backup_that_is_moved_or_copied_in_while_the_hub_runs_is_not_ruined() {
    for is_moved in [true, false] {
        let fleet = Fleet::new(by_sqlite);
        let [backup, file] = fleet.files();
        if is_moved { fs::rename(backup, file) } else { fs::copy(backup, file).map(drop) }.unwrap();

        fleet.hub.await_log("opened anew");
        fleet.assert_whole();
    }
}

#[test]
fn a_nodes_history_that_is_copied_beside_an_old_log_or_moved_in_is_not_ruined() {
    let state = State::with_history(30, 1);
    let backup = State::empty();
    fs::copy(state.history(), backup.history()).unwrap();
    state.add_events(500, unix_us() - 9_000_000, 1000);

    let mut node = state.node(&[]);
    await_reported(&node, [COUNTED, 530]);
    node.stop(Signal::SIGKILL);
    fs::copy(backup.history(), state.history()).unwrap();
    let node = state.node(&[]);
    await_reported(&node, [COUNTED, 30]);
    node.await_log("left by another copy");

    backup.add_events(10, unix_us() - 9_000_000, 1000);
    fs::rename(backup.history(), state.history()).unwrap();
    await_reported(&node, [COUNTED, 40]);
    assert_crossing_is_warned(&mut node.bridges());
    await_reported(&node, [COUNTED + 2, 40]);
    assert_eq!(node.metric("history_set_aside"), 0.0);
}
