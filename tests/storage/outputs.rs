//! A command's output replaces only a file of its own kind.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Output;

use crate::common::{POSITION, fogwarn, project_file, text};
use crate::state::State;

const COMMANDS: [&str; 4] = [
    "replay a.pcap --save-site",
    "train trace.xml.gz --passages 300 --out",
    "report b.pcap --out",
    "eval --report",
];

fn folder() -> State {
    let state = State::with_history(3, 1);
    for (sample, name) in [
        ("tests/released/f2778a1/recording.pcap", "a.pcap"),
        ("tests/released/f2778a1/recording.pcap", "b.pcap"),
        ("traffic/junction.xml.gz", "trace.xml.gz"),
        ("tests/data/site-v2.bin", "site.bin"),
        ("tests/data/model-v2.bin", "model.bin"),
    ] {
        fs::copy(project_file(sample), state.file(name)).unwrap();
    }
    fs::write(state.file("index.html"), "<!doctype html>\n<h1>Our town</h1>").unwrap();
    state
}

fn run(state: &State, line: &str) -> Output {
    fogwarn().current_dir(state.path()).args(line.split(' ')).args(POSITION).output().unwrap()
}

#[test]
fn a_file_of_another_kind_is_left_as_it_is() {
    let state = folder();
    std::os::unix::fs::symlink("a.pcap", state.file("link")).unwrap();
    let own = ["site.bin", "model.bin", "", ""];
    let files = ["a.pcap", "link", "trace.xml.gz", "history.sqlite", "site.bin", "model.bin", "index.html"];

    let pairs = COMMANDS.iter().zip(own).flat_map(|(command, own)| {
        files.iter().filter(move |name| **name != own).map(move |name| (*command, *name))
    });
    for (command, name) in pairs.chain([("report . --out", "history.sqlite")]) {
        let before = fs::read(state.file(name)).unwrap();
        let output = run(&state, &format!("{command} {name}"));
        assert!(fs::read(state.file(name)).unwrap() == before, "{command} {name}");
        assert!(!output.status.success() && text(&output.stderr).contains("it is there already, and is no"));
    }
    assert!(!run(&state, "report . --out history.sqlite-wal").status.success());
}

#[test]
fn a_file_of_its_own_kind_is_replaced_and_keeps_its_permissions_and_its_links() {
    let state = folder();
    assert!(run(&state, "report . --out page.html").status.success());

    for (command, name) in COMMANDS.into_iter().zip(["site.bin", "model.bin", "page.html"]) {
        let (path, link, draft) =
            (state.file(name), format!("link-{name}"), state.file(&format!("{name}.new")));
        std::os::unix::fs::symlink(name, state.file(&link)).unwrap();
        fs::write(&draft, "notes").unwrap();
        let before = fs::read(&path).unwrap();

        for (target, mode) in [(name, 0o604), (&link, 0o600)] {
            fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
            let output = run(&state, &format!("{command} {target}"));
            assert!(output.status.success(), "{}", text(&output.stderr));
            assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode, "{command} {target}");
        }
        assert!(fs::read(&path).unwrap() != before && state.file(&link).is_symlink() && draft.exists());
    }
}
