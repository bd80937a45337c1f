//! The UPER readers, which go by bit offsets, against a codec that is generated from the ASN.1.

use std::process::Command;

use serde_json::Value;

use crate::common::{file, fogwarn, json_lines, project_file, succeed};

/// Of each of CAM versions 1 and 2, VAM, SPATEM and MAPEM.
const MESSAGES: usize = 300;

/// A null is a field that must be absent.
fn agrees(field: &str, found: &Value, expected: &Value) -> bool {
    let Some((found, expected)) = found.as_f64().zip(expected.as_f64()) else { return found == expected };
    let tolerance = if ["latitude_deg", "longitude_deg"].contains(&field) { 1e-8 } else { 2e-3 };
    (found - expected).abs() < tolerance || field == "heading_deg" && (found - expected).abs() > 359.99
}

#[test]
#[ignore = "needs Python with pycrate"]
fn random_messages_give_the_values_that_pycrate_encoded() {
    let mut generator = Command::new("python3");
    generator.arg(project_file("tests/outside/asn1.py")).arg(MESSAGES.to_string());
    let messages = json_lines(&succeed(&mut generator).stdout);
    assert_eq!(messages.len(), 5 * MESSAGES);

    let frames: Vec<&str> = messages.iter().map(|message| message["hex"].as_str().unwrap()).collect();
    let capture = file(frames.join("\n"));
    let decoded = json_lines(&succeed(fogwarn().args(["decode", "--signals"]).arg(capture.path())).stdout);

    for (packet, message) in (1..).zip(&messages) {
        let found: Vec<&Value> = decoded.iter().filter(|line| line["packet"] == packet).collect();
        let expected = message["lines"].as_array().unwrap();
        assert_eq!(found.len(), expected.len(), "{message} gave {found:?}");
        for (found, expected) in found.into_iter().zip(expected) {
            for (field, value) in expected.as_object().unwrap() {
                assert!(agrees(field, &found[field], value), "{field}: {message} gave {found}");
            }
        }
    }
}
