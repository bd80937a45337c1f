//! The constructed inputs in the folder `faults`, beside the outside data.

use std::process::Output;

use crate::common::{fogwarn, json_lines, outside_data, succeed, text};

fn replay(name: &str) -> Output {
    let capture = outside_data(&format!("../faults/encounters/{name}.tsv.gz"));
    let position = ["--set", "node.latitude=50.9375", "--set", "node.longitude=6.9603"];
    succeed(fogwarn().arg("replay").arg(capture).args(position))
}

#[test]
#[ignore = "needs the outside data"]
fn each_crash_with_a_faulty_receiver_is_warned_of_in_time() {
    for name in [
        "height-9m-crossing",
        "cam-height-within-confidence",
        "speed-stuck-crossing",
        "zeros-crossing",
        "cam-heading-flagged-invalid",
        "reverse-nogear",
        "cam-reversing-missed",
    ] {
        let warnings = json_lines(&replay(name).stdout);
        let first = warnings.first().unwrap_or_else(|| panic!("no warning in {name}"));
        let mut ids = ["vehicle_id", "other_vehicle_id"].map(|key| first[key].as_u64().unwrap());
        ids.sort_unstable();
        assert!(ids == [1, 2] && first["slack_s"].as_f64().unwrap() >= 0.0, "{name}: {first}");
    }

    let shared = replay("same-id-crossing");
    assert!(!shared.stdout.is_empty() && text(&shared.stderr).contains("an id is shared"));
}

#[test]
#[ignore = "needs the outside data"]
fn each_harmless_encounter_with_a_faulty_receiver_is_silent() {
    for name in [
        "speed-stuck-following",
        "zeros-following",
        "jump-one-report",
        "sideways-bus",
        "poor-accuracy-oncoming",
        "cam-position-flagged-invalid",
        "two-lane",
    ] {
        assert_eq!(text(&replay(name).stdout), "", "{name}");
    }
}

#[test]
#[ignore = "needs the outside data"]
fn a_step_of_one_clock_costs_no_report_and_leaves_the_delay_law() {
    for name in ["clock-step", "clock-step-joining-a-queue"] {
        let output = replay(name);
        let summary = text(&output.stderr);
        let median_ms: f64 =
            summary.split("median of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert!(
            output.stdout.is_empty() && !summary.contains("stale") && (70.0..78.0).contains(&median_ms),
            "{summary}"
        );
    }
}
