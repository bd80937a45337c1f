//! The constructed inputs in the folder `faults`, beside the outside data.

use std::collections::BTreeSet;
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
fn each_vehicle_or_person_with_an_odd_radio_gets_its_right_result() {
    let run = |command: &str, name: &str| {
        let position = ["--set", "node.latitude=50.9375", "--set", "node.longitude=6.9603"];
        succeed(
            fogwarn().arg(command).arg(outside_data(&format!("../faults/street/{name}.gz"))).args(position),
        )
    };
    for (name, lead_s) in [
        ("side-of-55m.pcap", 2.0),
        ("truck-stands-across-lane.pcap", 2.0),
        ("held-fix-crossing.tsv", 2.0),
        ("one-bus-with-wrong-height.pcap", 2.0),
        ("vam-every-4m.tsv", 1.5),
    ] {
        let warnings = json_lines(&run("replay", name).stdout);
        assert!(
            warnings.first().and_then(|first| first["time_to_conflict_s"].as_f64()) >= Some(lead_s),
            "{name}"
        );
    }
    for (name, most_warned, reported) in [
        ("held-fix-following.tsv", 0, None),
        ("cyclist-sways.tsv", 0, None),
        ("bus-passengers.pcap", 0, None),
        ("frozen-position.pcap", 2, Some("is frozen")),
        ("random-positions.pcap", 2, Some("at random")),
        ("new-id-each-status.pcap", 0, Some("ids change with each status")),
    ] {
        let (replay, events) = (run("replay", name), run("events", name));
        let warned: BTreeSet<_> =
            json_lines(&replay.stdout).iter().map(|line| line["vehicle_id"].as_u64()).collect();
        assert!(warned.len() <= most_warned, "{name}: {warned:?}");
        assert!(json_lines(&events.stdout).iter().all(|event| event["type"] == "warning"), "{name}");
        let summary = text(&replay.stderr);
        let reports: Vec<&str> = summary.lines().filter(|line| line.starts_with("warning:")).collect();
        assert!(
            reports.len() == reported.iter().len()
                && reports.iter().zip(reported).all(|(line, part)| line.contains(part)),
            "{summary}"
        );
    }
}

#[test]
#[ignore = "needs the outside data"]
fn each_odd_sensor_or_light_gets_its_right_result() {
    for (name, warned, reported) in [
        ("sensor-3deg.pcap", 0..=2, Some("a turn of -3.0°")),
        ("sensor-hidden-road.pcap", 1..=1, None),
        ("sensor-new-id-each-frame.pcap", 0..=1, Some("new ids in each frame")),
        ("lost-track-held.tsv", 0..=0, None),
        ("heading-flips.tsv", 0..=0, None),
        ("revocable-lane-runner.tsv", 1..=1, None),
        ("revocable-lane-green.tsv", 0..=0, None),
        ("bus-only-link-runner.tsv", 1..=1, None),
        ("late-end-time-runner.tsv", 1..=1, None),
        ("map-directions-swapped.tsv", 1..=1, None),
        ("reds-sent-as-flashing.tsv", 1..=1, None),
        ("two-junctions-one-id.tsv", 0..=0, Some("two junctions send one id")),
        ("tram-own-green.tsv", 0..=0, None),
        ("slow-car-stops-at-red.tsv", 0..=0, None),
        ("acceleration-stuck-at-zero.tsv", 0..=0, None),
        ("flyover-red.pcap", 8..=8, Some("; 8 crossings on red")),
    ] {
        let position = ["--set", "node.latitude=50.9375", "--set", "node.longitude=6.9603"];
        let output = succeed(
            fogwarn().arg("replay").arg(outside_data(&format!("../faults/street/{name}.gz"))).args(position),
        );
        let (warnings, summary) = (json_lines(&output.stdout), text(&output.stderr));
        let ids: BTreeSet<_> = warnings.iter().map(|line| line["vehicle_id"].as_u64()).collect();
        assert!(warned.contains(&ids.len()), "{name}: {ids:?}");
        assert!(
            warnings.first().is_none_or(|first| first["time_to_conflict_s"].as_f64() >= Some(2.0)),
            "{name}"
        );
        assert!(
            reported.map_or(!summary.contains("warning:"), |words| summary.contains(words)),
            "{name}: {summary}"
        );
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

#[test]
#[ignore = "needs the outside data"]
fn each_trace_is_read_as_the_same_traffic_or_refused_with_its_cause() {
    let run = |command: &str, name: &str| {
        fogwarn().arg(command).arg(outside_data(&format!("../faults/traces/{name}"))).output().unwrap()
    };
    for (command, name, cause) in [
        ("events", "lonlat-xy.csv.gz", "in degrees"),
        ("events", "feet.csv.gz", "in feet"),
        ("eval", "kmh.csv.gz", "in km/h"),
        ("eval", "rad.csv.gz", "in radians"),
        ("events", "ms.csv.gz", "in milliseconds"),
        ("fit", "times-only.csv.gz", "times and not delays"),
        ("fit", "delays-in-seconds.txt", "look like seconds"),
    ] {
        assert!(text(&run(command, name).stderr).contains(cause), "{name}");
    }
    let [with_point, plain] = ["ids-with-point.csv.gz", "ids-plain.csv.gz"]
        .map(|name| text(&run("events", name).stdout).replace(name, ""));
    assert_eq!(with_point, plain);

    // What a node hears of each: the speeds of its vehicles, and how far they are from the first.
    let heard = |name: &str| {
        let (socket, trace) = (
            std::net::UdpSocket::bind("127.0.0.1:0").unwrap(),
            outside_data(&format!("../faults/traces/{name}")),
        );
        let options = [
            "--loss",
            "0",
            "--delay",
            "0",
            "--duration",
            "0.2",
            "--to",
            &socket.local_addr().unwrap().to_string(),
        ]
        .map(String::from);
        succeed(fogwarn().arg("drive").arg(trace).args(options).args(crate::common::POSITION));
        socket.set_nonblocking(true).unwrap();

        let mut statuses = Vec::new();
        for message in crate::common::bridge::Bridge::Udp(socket).messages() {
            fogwarn::codec::decode_uplink(&message, |status| statuses.push(status.unwrap()));
        }
        statuses.sort_by_key(|status| status.vehicle.number);
        statuses.dedup_by_key(|status| status.vehicle.number);
        let apart_m = |status: &fogwarn::Status| {
            ((status.latitude_deg - statuses[0].latitude_deg) * 110_574.0)
                .hypot((status.longitude_deg - statuses[0].longitude_deg) * 111_319.0)
        };
        statuses
            .iter()
            .flat_map(|status| [f64::from(status.speed_mps.unwrap()), apart_m(status)])
            .collect::<Vec<_>>()
    };
    for (original, copies) in [
        ("base.csv.gz", &["lonlat.csv.gz", "feet-named.csv.gz", "iso.csv.gz", "ngsim.csv.gz"][..]),
        ("sumo-clock-times.xml.gz", &["sumo-geo.xml.gz", "sumo-xml2csv.csv.gz"]),
    ] {
        let expected = heard(original);
        for (name, found) in copies.iter().map(|name| (name, heard(name))) {
            // That file has centres where NGSIM has fronts, so each of two cars moves back by half its length.
            let allowed = [0.2, if name.starts_with("ngsim") { 4.6 } else { 0.2 }].into_iter().cycle();
            let is_same = found
                .iter()
                .zip(&expected)
                .zip(allowed)
                .all(|((a, b), allowed)| (a - b).abs() < allowed + 0.003 * b);
            assert!(is_same && found.len() == expected.len() && found.len() >= 4, "{found:?} {expected:?}");
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn each_file_of_an_engineers_gives_its_near_misses() {
    let run = |name: &str| {
        fogwarn().arg("events").arg(outside_data(&format!("../faults/files/{name}"))).output().unwrap()
    };
    let pets = |name: &str| {
        let output = run(name);
        assert!(output.status.success(), "{}", text(&output.stderr));
        json_lines(&output.stdout)
            .iter()
            .filter(|event| event["type"] == "near_miss")
            .map(|event| event["pet_s"].as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    for name in [
        "plain.csv",
        "sumo-riders.xml",
        "sumo-own.csv",
        "vissim.fzp",
        "07_tracks.csv",
        "citysim.csv",
        "ngsim-no-header.txt",
        "row-per-vehicle.csv",
        "two.gpx",
    ] {
        assert!(matches!(pets(name)[..], [0.9..1.1]), "{name}");
    }
    for (name, count) in [("sumo-teleport.xml.gz", 0), ("midnight.csv", 1)] {
        assert_eq!(pets(name).len(), count, "{name}");
    }
    assert!(
        ["standing-queue-no-heading.csv", "video-rate.csv", "sumo-default-bike.xml.gz"]
            .iter()
            .all(|name| run(name).stdout.is_empty())
    );
    let events = json_lines(&run("two-junctions-1400m.csv").stdout);
    let near_misses = events.iter().filter(|event| event["type"] == "near_miss");
    assert_eq!(near_misses.map(|event| &event["warned"]).collect::<Vec<_>>(), [true; 2]);
    let replayed = fogwarn()
        .arg("replay")
        .arg(outside_data("../faults/files/two-junctions-1400m.csv"))
        .output()
        .unwrap();
    let warned: std::collections::BTreeSet<_> =
        json_lines(&replayed.stdout).iter().map(|line| line["vehicle_id"].to_string()).collect();
    assert_eq!(warned.len(), 4);
    let bikes = outside_data("../faults/files/sumo-default-bike.xml.gz");
    let named = fogwarn().args(["events", "--receivers", "exact"]).arg(bikes).output().unwrap();
    assert!(named.status.success() && named.stdout.is_empty(), "naming the default changes nothing");
    assert!(text(&run("stray-quote.csv").stderr).contains("line 42"));
}
