//! Checks against outside data, which `FOGWARN_TEST_DATA` names and `.ci/run` runs.

use std::collections::HashMap;

use fogwarn::codec::decode_radio;
use serde_json::Value;

use crate::common::{file, fogwarn, json_lines, outside_data, succeed, text};

fn run(command: &str, name: &str, extra: &[&str]) -> Vec<Value> {
    json_lines(&succeed(fogwarn().arg(command).arg(outside_data(name)).args(extra)).stdout)
}

fn number(line: &Value, key: &str) -> f64 {
    line[key].as_f64().unwrap_or_else(|| panic!("no {key} in {line}"))
}

fn mean(lines: &[Value], key: &str) -> f64 {
    let values: Vec<f64> = lines.iter().filter_map(|line| line[key].as_f64()).collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
#[ignore = "needs the outside data"]
fn fit_recovers_known_laws_and_tells_a_bad_fit() {
    for (name, [alpha, beta, scale, location]) in [
        ("dsrc", [1.77395, 1.0, 13.3685, 72.7343]),
        ("heavy", [1.3, 0.8, 1.2, 20.0]),
        ("near-one", [1.05, 0.9, 3.0, 40.0]),
    ] {
        let fit = &run("fit", &format!("delays/stable-{name}.txt"), &["--json"])[0];
        assert!(
            (number(fit, "alpha") - alpha).abs() < 0.1 && (number(fit, "beta") - beta).abs() < 0.3,
            "{fit}"
        );
        assert!((number(fit, "scale_ms") / scale - 1.0).abs() < 0.07, "{fit}");
        assert!((number(fit, "location_ms") - location).abs() < 0.15 * scale, "{fit}");
    }
    let [urban, rural] = ["urban", "rural-outages"].map(|name| {
        run("fit", &format!("delays/5g-{name}.csv"), &["--json", "--column", "rtt_ms"]).remove(0)
    });
    assert!((number(&urban, "median_ms") - number(&urban["quantiles"][2], "measured_ms")).abs() < 1.0);
    assert_eq!([&urban["good_fit"], &rural["good_fit"]], [true, false]);
}

/// The `eval` lines for the three excerpts of one Cologne junction.
fn cologne(extra: &[&str]) -> Vec<Value> {
    let traces = ["5pm", "6am", "noon"].map(|hour| outside_data(&format!("cologne/site-a-{hour}.csv")));
    json_lines(&succeed(fogwarn().args(["eval", "--json"]).args(traces).args(extra)).stdout)
}

#[test]
#[ignore = "needs the outside data"]
fn on_cologne_tccw_beats_both_baselines_at_every_point() {
    let mut pooled = HashMap::<_, HashMap<_, (f64, f64)>>::new();
    for line in cologne(&[]) {
        let point = pooled.entry(format!("{} s, loss {}", line["headway_s"], line["loss"])).or_default();
        let counts = point.entry(line["algorithm"].as_str().unwrap().to_owned()).or_default();
        *counts = (
            counts.0 + 2.0 * number(&line, "correct"),
            counts.1 + number(&line, "expected") + number(&line, "predicted"),
        );
    }
    assert_eq!(pooled.len(), 11);
    for (point, counts) in pooled {
        let [fwc, paper, tccw] = ["fwc", "paper", "tccw"].map(|name| counts[name].0 / counts[name].1);
        assert!(tccw >= fwc + 0.08 && tccw > paper, "{point}: {fwc} {paper} {tccw}");
    }
}

#[test]
#[ignore = "needs the outside data"]
fn on_cologne_at_10_hz_the_position_error_is_a_fifth_of_the_uncalibrated() {
    let lines =
        cologne(&["--set", "engine.slot_hz=10", "--headways", "3", "--losses", "0.03", "--seeds", "1"]);
    for scenario in lines.chunks(4) {
        assert!(
            number(&scenario[3], "position_error_m") * 5.0 <= number(&scenario[1], "position_error_m"),
            "{scenario:?}"
        );
    }
}

fn vectors() -> Vec<Value> {
    let read = |name| json_lines(&std::fs::read(outside_data(name)).unwrap());
    let cohda = &read("radio/constructed.jsonl")[3];
    let mut vectors = read("radio/vectors.jsonl");
    vectors.push(serde_json::json!({"hex": cohda["hex"], "expect": cohda["value"]}));
    vectors
}

#[test]
#[ignore = "needs the outside data"]
fn every_vector_decodes_to_its_values_or_is_set_aside_for_its_reason() {
    let vectors = vectors();
    let capture = file(
        vectors
            .iter()
            .map(|vector| format!("1800000000 {}\n", vector["hex"].as_str().unwrap()))
            .collect::<String>(),
    );
    let lines = json_lines(&succeed(fogwarn().arg("decode").arg(capture.path())).stdout);
    assert_eq!(lines.len(), vectors.len());
    for (line, vector) in lines.iter().zip(&vectors) {
        let expect = &vector["expect"];
        if let Some(other) = expect["other"].as_str() {
            assert_eq!(
                line["ignored"],
                other.to_lowercase().replace("spatem", "spat").replace("mapem", "map"),
                "{vector}"
            );
        } else if expect["stationType"] == 15 {
            assert_eq!(line["ignored"], "rsu_cam");
        } else if expect["lat"].is_null() || expect["lon"].is_null() {
            assert_eq!(line["rejected"], "no_position");
        } else {
            assert_status(line, expect);
        }
    }
}

fn assert_status(line: &Value, expect: &Value) {
    let is_cam = expect["type"] == "CAM";
    assert_eq!([&line["vehicle_id"], &line["sequence"]], [&expect["id"], &expect["msgCnt"]], "{line}");
    assert_eq!(line["format"], if is_cam { "cam" } else { "bsm" });
    for (key, raw, sign) in [
        ("speed_mps", "speed", 1.0),
        ("heading_deg", "heading", 1.0),
        ("acceleration_mps2", "accel", 1.0),
        ("yaw_rate_dps", "yaw_rate", if is_cam { -1.0 } else { 1.0 }),
        ("length_m", "length", 1.0),
        ("width_m", "width", 1.0),
    ] {
        let (found, expected) = (line[key].as_f64(), expect[raw].as_f64());
        assert!(
            found.zip(expected).map_or(found == expected, |(a, b)| (a - sign * b).abs() < 1e-4),
            "{key}: {line} {expect}"
        );
    }
    let from_front = expect["stationType"].as_u64().is_some_and(|kind| (3..=11).contains(&kind));
    let back_m = if from_front { number(expect, "length") / 2.0 } else { 0.0 };
    let (east, north) = expect["heading"].as_f64().unwrap_or(0.0).to_radians().sin_cos();
    let north_m = (number(line, "latitude_deg") - number(expect, "lat")) * 111_250.0;
    let east_m = (number(line, "longitude_deg") - number(expect, "lon"))
        * 111_500.0
        * number(expect, "lat").to_radians().cos();
    assert!((east_m + east * back_m).hypot(north_m + north * back_m) < 0.005, "{line} {expect}");

    let (key, epoch_ms, cycle) =
        if is_cam { ("generationDeltaTime", 1_072_915_195_000, 65_536) } else { ("secMark", 0, 60_000) };
    let sampled = line["sampled_at_unix_us"].as_i64().map(|time| (time / 1000 - epoch_ms) % cycle);
    assert_eq!(sampled, expect[key].as_i64().filter(|&ms| ms < cycle));
}

#[test]
#[ignore = "needs the outside data"]
fn every_prefix_of_every_vector_is_decoded_rightly_or_refused() {
    for vector in vectors() {
        let hex = vector["hex"].as_str().unwrap();
        let frame: Vec<u8> =
            (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
        for length in 0..frame.len() {
            let cut = decode_radio(&frame[..length], 0);
            assert!(cut.is_err() || cut == decode_radio(&frame, 0), "{length} bytes of {vector}");
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn a_version_1_cam_has_its_yaw_rate_five_bits_later() {
    let example = &json_lines(&std::fs::read(outside_data("radio/constructed.jsonl")).unwrap())[4];
    let capture = file(example["hex"].as_str().unwrap());
    let line = &json_lines(&succeed(fogwarn().arg("decode").arg(capture.path())).stdout)[0];
    assert_eq!(
        ["yaw_rate_dps", "speed_mps", "elevation_m"].map(|key| number(line, key)),
        [-7.95, 13.89, 52.3]
    );
}

#[test]
#[ignore = "needs the outside data"]
fn real_logs_give_their_known_counts_and_means() {
    for (name, bsms, tims, speed) in [
        ("drive-north.tsv", 525, 0, Some(13.3595)),
        ("drive-east.tsv", 2335, 0, Some(5.2151)),
        ("two-obus.tsv", 222, 0, None),
        ("truck-and-tims.tsv", 243, 150, Some(18.1812)),
        ("cohda-rsu-received.pcap", 5485, 0, None),
    ] {
        let lines = run("decode", &format!("radio/{name}"), &[]);
        let count = |key: &str, value: &str| lines.iter().filter(|line| line[key] == value).count();
        assert_eq!(
            (count("format", "bsm"), count("ignored", "tim"), lines.len()),
            (bsms, tims, bsms + tims),
            "{name}"
        );
        assert!(speed.is_none_or(|speed| (mean(&lines, "speed_mps") - speed).abs() < 1e-4), "{name}");
        if name.ends_with("pcap") {
            assert!(
                (mean(&lines, "latitude_deg") - 39.898_629_4).abs() < 1e-7
                    && (mean(&lines, "longitude_deg") + 86.185_942_7).abs() < 1e-7
            );
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn a_cohda_units_capture_tracks_two_vehicles_in_silence_and_learns_its_delay() {
    let output = succeed(fogwarn().arg("replay").arg(outside_data("radio/cohda-rsu-received.pcap")));
    let summary = text(&output.stderr);
    assert!(
        output.stdout.is_empty() && summary.contains("\n2 vehicles at most") && summary.contains("cut off"),
        "{summary}"
    );
    let median_ms: f64 =
        summary.split("median of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((2.0..5.0).contains(&median_ms), "{summary}");
}
