//! Disks that are read-only, full or cleared out, and sites that were learned elsewhere.

use std::fs;
use std::path::Path;

use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::Signal;

use crate::common::bridge::assert_crossing_is_warned;
use crate::common::node::Node;
use crate::common::{eventually, file, fogwarn, project_file, setting, shell, succeed};

/// Two passages, at the position of the tests' nodes.
const SITE: &str = "tests/data/site-v1.bin";

fn start_in(folder: &Path, more: &[&str]) -> Node {
    let settings = [setting("node.state_dir", folder), setting("recorder.dir", &folder.join("recordings"))];
    Node::start(&[&[settings[0].as_str(), &settings[1]], more].concat())
}

#[test]
fn a_folder_that_cannot_be_made_does_not_stop_the_start() {
    let no_folder = file("");
    let node = start_in(&no_folder.path().join("state"), &[]);
    assert_crossing_is_warned(&mut node.bridges());
    for key in ["node.state_dir", "recorder.dir"] {
        node.await_fault(key, true);
        node.await_log(key);
    }
}

#[test]
#[ignore = "needs root"]
fn a_read_only_or_full_disk_costs_no_warning_and_is_used_again_once_it_can_be() {
    unshare(CloneFlags::CLONE_NEWNS).unwrap();
    shell("mount --make-rprivate /");
    let disk = tempfile::tempdir().unwrap();
    let (folder, name) = (disk.path(), disk.path().display());
    let filler = folder.join("filler");

    let read_only = || shell(&format!("mount -o remount,ro {name}"));
    let full = || assert!(fs::write(&filler, vec![1; 1 << 20]).is_err());
    for fail in [&read_only as &dyn Fn(), &full] {
        shell(&format!("mount -t tmpfs -o size=256k none {name}"));
        fs::copy(project_file(SITE), folder.join("site.bin")).unwrap();
        fail();

        let mut node = start_in(folder, &[]);
        assert_eq!(node.metric("site_passages"), 2.0);
        assert_crossing_is_warned(&mut node.bridges());
        node.await_fault("recorder.dir", true);

        shell(&format!("mount -o remount,rw {name}"));
        let _ = fs::remove_file(&filler);
        node.bridges()[0].send(&[]);
        node.await_fault("recorder.dir", false);
        assert!(node.stop(Signal::SIGTERM).success());
        assert_ne!(fs::read(folder.join("site.bin")).unwrap(), fs::read(project_file(SITE)).unwrap());
        shell(&format!("umount {name}"));
    }
}

#[test]
fn the_recorder_starts_anew_when_its_files_are_deleted() {
    let state = tempfile::tempdir().unwrap();
    let (node, folder) = (start_in(state.path(), &[]), state.path().join("recordings"));
    let recording =
        || eventually("a recording", || Some(fs::read_dir(&folder).ok()?.next()?.unwrap().path()));
    node.bridges()[0].send(&[]);
    recording();

    fs::remove_dir_all(&folder).unwrap();
    assert_crossing_is_warned(&mut node.bridges());
    assert!(succeed(fogwarn().arg("decode").arg(recording())).stdout.len() > 5000);
}

#[test]
fn a_mistyped_position_loses_no_site_however_often_it_is_mistyped() {
    for stop in [Signal::SIGTERM, Signal::SIGKILL] {
        let state = tempfile::tempdir().unwrap();
        fs::copy(project_file(SITE), state.path().join("site.bin")).unwrap();
        for (latitude, passages) in [("1", 0.0), ("2", 0.0), ("0", 2.0), ("1", 0.0), ("0", 2.0), ("0", 2.0)] {
            let mut node = start_in(state.path(), &[&format!("node.latitude={latitude}")]);
            assert_eq!(node.metric("site_passages"), passages, "at {latitude}");
            node.stop(stop);
        }

        fs::remove_file(state.path().join("site.bin")).unwrap();
        assert_eq!(start_in(state.path(), &[]).metric("site_passages"), 0.0, "it must be able to forget");
    }
}
