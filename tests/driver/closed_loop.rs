//! A simulator in lock step with the engine.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use fogwarn::codec::encode_uplink;
use serde_json::{Value, json};

use crate::common::cars::crossing;
use crate::common::{POSITION, Running, fogwarn, hex, project_file, succeed, text};

#[test]
fn each_step_is_answered_at_once_after_the_warnings_of_its_slots() {
    let mut command = fogwarn();
    command.args(["replay", "--step", "-"]).args(POSITION).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut replay = Running(command.stderr(Stdio::null()).spawn().unwrap());
    let (mut input, output) = (replay.0.stdin.take().unwrap(), replay.0.stdout.take().unwrap());
    let mut lines =
        BufReader::new(output).lines().map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());

    let mut warned = 0;
    for time_s in (0..35).map(|tenths| f64::from(tenths) / 10.0) {
        writeln!(input, "{time_s}").unwrap();
        for line in lines.by_ref().take_while(|line| *line != json!({"done": time_s})) {
            assert!(line["time"] == time_s && line["advice"] == "brake", "at {time_s}: {line}");
            warned += 1;
        }
        let statuses = crossing(4.0).map(|car| car.status(time_s, 0));
        writeln!(input, "{} {}", time_s + 0.05, hex(&encode_uplink(&statuses))).unwrap();
    }
    assert!(warned > 30, "{warned}");
}

#[test]
#[ignore = "needs SUMO, protoc, and Python with protobuf and traci"]
fn in_sumo_warned_drivers_have_fewer_crashes() {
    let generated = tempfile::tempdir().unwrap();
    let out = format!("--python_out={}", generated.path().display());
    succeed(
        Command::new("protoc").current_dir(project_file("proto/fogwarn/v1")).args([&out, "fogwarn.proto"]),
    );

    let mut python = Command::new("python3");
    python.env("PYTHONPATH", generated.path()).arg("-B").arg(project_file("examples/closed_loop/run.py"));
    python.args(["--minutes", "40", "--shares", "0", "1", "--fogwarn"]).arg(fogwarn().get_program());
    let table = text(&succeed(&mut python).stdout);
    let rows = table.lines().filter(|line| line.contains('%'));
    let crashes: Vec<u32> = rows.map(|row| row.split_whitespace().nth(3).unwrap().parse().unwrap()).collect();
    assert!(crashes[0] >= 4 && 2 * crashes[1] <= crashes[0], "{table}");
}
