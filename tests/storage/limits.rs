//! The limit on a history's size, and the limits on what a file may hold.

use std::io::Write;
use std::process::Command;

use crate::common::{file, fogwarn, outside_data, text};
use crate::state::{State, stop};

fn bytes_on_disk(state: &State) -> u64 {
    let files = state.path().read_dir().unwrap().map(Result::unwrap);
    files
        .filter(|file| file.file_name().to_string_lossy().starts_with("history"))
        .map(|file| file.metadata().unwrap().len())
        .sum()
}

#[test]
fn a_history_near_its_limit_loses_only_its_oldest_rows() {
    for megabytes in [2, 1] {
        let state = State::with_history(400, 399);
        state.sql("UPDATE traffic SET watched_s = 899.9, (car, truck, bus, bicycle, pedestrian) = (4e4, 4e4, 4e4, 4e4, 4e4); VACUUM");
        let (before, newest) = (bytes_on_disk(&state), state.events().pop());
        assert!((1_800_000..2_000_000).contains(&before), "{before}");

        let node = state.node(&[&format!("history.max_mb={megabytes}")]);
        if megabytes == 1 {
            node.await_log("to stay within max_mb");
        }
        stop(node);

        let (events, counts) =
            (state.events(), state.number("history.sqlite", "SELECT count(*) FROM traffic"));
        let share = before as f64 / 1e6 / f64::from(megabytes);
        assert!(
            bytes_on_disk(&state) as f64 <= f64::from(megabytes) * 1e6 && events.last() == newest.as_ref()
        );
        assert!(
            events.len() as f64 >= (0.88 * 400.0 / share).min(400.0),
            "{} of {before} bytes",
            events.len()
        );
        assert!(
            (counts / 96 - events.len() as i64).abs() <= 2,
            "{counts} counts beside {} events",
            events.len()
        );
    }
}

/// What a command says of a file, when it may take 300 MB and a few seconds of the processor.
fn refusal(command: &str, path: &std::path::Path) -> String {
    let mut capped = Command::new("sh");
    capped.args(["-c", r#"ulimit -v 300000 && ulimit -t 20 && exec "$@""#, "sh"]);
    let output = capped.arg(fogwarn().get_program()).arg(command).arg(path).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{command}: {}", text(&output.stderr));
    text(&output.stderr)
}

/// Gzipped, with 4 GB of `filler` after `start`.
fn endless(start: &str, filler: &str) -> tempfile::NamedTempFile {
    let member = |text: &str| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        gzip.write_all(text.as_bytes()).unwrap();
        gzip.finish().unwrap()
    };
    file([member(start), member(&filler.repeat(1_000_000 / filler.len())).repeat(4000)].concat())
}

#[test]
fn an_endless_line_field_comment_or_nesting_is_refused_with_its_limit() {
    const HEADER: &str = "time,id,x,y\n0,1,0,0\n";
    let cases = [
        ("events", HEADER, "1>", "line 3: a row"),
        ("events", "time,id,x,y\n0,1,0,0\n0,\"", "a\n", "line 3: a row, or a quoted field"),
        ("fit", "delay_ms\n5\n\"", "1\n", "limit of 1 MiB"),
        ("decode", "", "0a>", "line 1: the line is longer than the limit of 1 MiB"),
        ("events", "<fcd-export>\n<!--", " - >\n", "a comment"),
        ("events", "<fcd-export>", "text\n", "limit of 1 MiB"),
        ("events", "<fcd-export><timestep time=\"", "1>\n", "limit of 1 MiB"),
        ("events", "<fcd-export><![CDATA[", "1>\n", "limit of 1 MiB"),
        ("eval", "<fcd-export>", "<a>", "nested deeper than the limit of 32"),
    ];
    for (command, start, filler, cause) in cases {
        let said = refusal(command, endless(start, filler).path());
        assert!(said.contains(cause), "{start}{filler}: {said}");
    }
    let long_id = file(format!("{HEADER}0,{},0,0\n", "a".repeat(300)));
    assert!(refusal("events", long_id.path()).contains("limit of 256 bytes"));
}

#[test]
fn rows_that_are_ages_apart_are_refused() {
    let trace = file("time,id,x,y\n0,7,0,0\n2000000000,7,3,0\n");
    for command in ["events", "eval"] {
        assert!(refusal(command, trace.path()).contains("the limit is 60 s"));
    }
}

#[test]
#[ignore = "needs the outside data"]
fn the_sample_of_two_rows_far_apart_is_refused() {
    assert!(
        refusal("events", &outside_data("../faults/files/two-rows-far-apart.csv"))
            .contains("the limit is 60 s")
    );
}
