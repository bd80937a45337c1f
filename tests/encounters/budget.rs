//! The nuisance budget, from a capture through the site file to a live node.

use std::path::Path;
use std::process::Output;

use fogwarn::Status;
use fogwarn::codec::encode_status;

use crate::common::cars::Car;
use crate::common::node::Node;
use crate::common::{POSITION, file, fogwarn, hex, json_lines, setting, succeed, text};
use crate::textbook::{MEET_S, cases};

/// A pair sets out this often, each at the next of 25 crossings that lie away from the node. No car starts where an
/// earlier one would by then be, because the node would take that for a change of id.
const APART_S: f64 = 2.0;

fn replay(statuses: impl Iterator<Item = Status>, site: (&str, &Path), settings: &[&str]) -> Output {
    let mut statuses: Vec<Status> = statuses.collect();
    statuses.sort_by_key(|status| status.sampled_at_unix_us);
    let line = |status: &Status| {
        format!(
            "{:.2} {}\n",
            status.sampled_at_unix_us.unwrap() as f64 / 1e6 + 0.05,
            hex(&encode_status(status))
        )
    };
    let capture = file(statuses.iter().map(line).collect::<String>());
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    succeed(fogwarn().arg("replay").arg(capture.path()).args(POSITION).arg(site.0).arg(site.1).args(settings))
}

/// In one pair of seven the second car is on a collision course, and then brakes like this, if at all.
fn traffic(pairs: u64, brakes: Option<f64>) -> impl Iterator<Item = Status> {
    let pair = move |number: u64| {
        let (at_s, through) = (
            10.0 + APART_S * number as f64,
            (90.0 * (number % 5) as f64 - 135.0, 90.0 * (number / 5 % 5) as f64 - 135.0),
        );
        let first = Car { through, ..Car::new(2 * number + 100, 0.0, at_s) };
        let second = Car { id: first.id + 1, heading_deg: 90.0, ..first };
        match number % 7 {
            0 => [first, Car { brakes: brakes.map(|rate| (at_s - 1.7, rate)), ..second }],
            _ => [first, Car { at_s: at_s + 3.0, ..second }],
        }
    };
    let statuses = |car: Car| (-25..15).map(move |step| car.status(car.at_s + 0.2 * f64::from(step), 0));
    (0..pairs).flat_map(pair).flat_map(statuses).map(|mut status| {
        status.position_error_m = Some(0.5);
        status
    })
}

fn raised_by(output: &Output) -> f64 {
    let summary = text(&output.stderr);
    summary.split("raised the threshold by ").nth(1).map_or(0.0, |rest| rest[..4].parse().unwrap())
}

#[test]
fn it_rises_to_its_ceiling_is_saved_and_shown_and_still_lets_every_textbook_crash_be_warned() {
    let state = tempfile::tempdir().unwrap();
    let site = state.path().join("site.bin");
    let learned = replay(traffic(1000, Some(6.0)), ("--save-site", &site), &[]);
    assert!(
        raised_by(&learned) == 4.0 && text(&learned.stderr).contains("than engine.nuisance_budget allows"),
        "{}",
        text(&learned.stderr)
    );

    for case in cases() {
        let statuses = [case.driver, case.threat]
            .into_iter()
            .flat_map(|car| (0..100).map(move |slot| car.status(f64::from(slot) / 10.0, 0)));
        let output = replay(statuses.map(|status| case.stated(status, 0.5)), ("--site", &site), &[]);
        let lead_s = json_lines(&output.stdout).first().map(|first| MEET_S - first["time"].as_f64().unwrap());
        assert!(raised_by(&output) == 4.0 && lead_s >= Some(case.lead_s), "{}: {lead_s:?}", case.name);
    }

    let node = Node::start(&[&setting("node.state_dir", state.path())]);
    node.await_fault("engine.nuisance_budget", true);
    assert_eq!(node.metric("warning_threshold "), 4.0);
    assert!(
        node.metric("nuisance_ratio") > 0.02 && node.json("/api/v1/state")["nuisance"]["raised_by"] == 4.0
    );
    drop(node);

    for other in ["engine.nuisance_budget=1", "engine.model=open"] {
        assert_eq!(raised_by(&replay(traffic(1, None), ("--site", &site), &[other])), 0.0, "{other}");
    }
}

#[test]
fn passages_that_end_in_a_contact_do_not_count() {
    let state = tempfile::tempdir().unwrap();
    let output = replay(traffic(300, None), ("--save-site", &state.path().join("site.bin")), &[]);
    assert!(!output.stdout.is_empty() && raised_by(&output) == 0.0, "{}", text(&output.stderr));
}
