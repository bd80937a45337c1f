//! Captures as installers make them.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc::channel;
use std::time::Duration;

use fogwarn::Format;
use fogwarn::codec::encode_status;
use serde_json::Value;

use crate::common::cars::Car;
use crate::common::pcap::{ipv4, pcap, pcapng, udp};
use crate::common::{Running, file, fogwarn, hex, json_lines, outside_data, succeed};

const TIME_US: i64 = 1_800_000_000_100_000;
const ADDRESSES: [u8; 12] = [255, 255, 255, 255, 255, 255, 2, 0, 0, 0, 0, 1];
const LLC: [u8; 8] = [0xaa, 0xaa, 3, 0, 0, 0, 0x89, 0x47];

fn message(format: Format) -> Vec<u8> {
    encode_status(&Car { format, ..Car::new(7, 0.0, 0.0) }.status(0.0, TIME_US))
}

/// A CAM in GeoNetworking, from the common header on.
fn networked(kind: u8, extended_header: usize) -> Vec<u8> {
    let cam = message(Format::Cam);
    [&[0x20, kind, 0, 0, 0, cam.len() as u8 + 4, 1, 0][..], &vec![0; extended_header], &[7, 0xd1, 0, 0], &cam]
        .concat()
}

fn plain() -> Vec<u8> {
    [&[0x11, 0, 0, 1][..], &networked(0x50, 28)].concat()
}

fn ethernet(packet: &[u8]) -> Vec<u8> {
    [&ADDRESSES[..], &[0x89, 0x47], packet].concat()
}

fn wireless() -> Vec<u8> {
    [&[0x08, 0][..], &[0; 22], &LLC, &plain()].concat()
}

fn decode(capture: impl AsRef<[u8]>) -> Value {
    let capture = file(capture);
    let mut lines = json_lines(&succeed(fogwarn().arg("decode").arg(capture.path())).stdout);
    assert_eq!(lines.len(), 1, "{lines:?}");
    lines.remove(0)
}

fn frame(link_type: u32, parts: &[&[u8]]) -> Value {
    decode(pcap(link_type, &[(TIME_US, parts.concat())]))
}

#[test]
fn a_status_is_found_in_every_wrapping() {
    let inner = networked(0x50, 28);
    let length = [inner.len() as u8];
    let old_security =
        [&[0x12, 0, 0, 1, 2, 0x80, 130][..], &[0; 130], &[1], &length, &inner, &[0; 68]].concat();
    let with_hash = [&[0x12, 0, 0, 1, 3, 0x81, 0, 0x60, 3, 0x80][..], &length, &inner, &[0x80; 33]].concat();
    let unicast = [&[0x11, 0, 0, 1][..], &networked(0x20, 48)].concat();

    let lines = [
        decode(hex(&ethernet(&plain()))),
        decode(hex(&[&[0; 12][..], &[0x81, 0, 0, 5, 0x89, 0x47], &plain()].concat())),
        decode(hex(&old_security)),
        decode(hex(&with_hash)),
        decode(hex(&unicast)),
        frame(158, &[&[0; 32], &ethernet(&plain())]),
        frame(192, &[&[0, 0, 8, 0, 105, 0, 0, 0], &wireless()]),
        frame(1, &[&ADDRESSES, &[0, 93], &LLC, &plain()]),
    ];
    for (index, line) in lines.iter().enumerate() {
        assert_eq!(line["vehicle_id"], 7, "{index}: {line}");
    }
}

#[test]
fn the_location_service_is_ignored_and_a_damaged_frame_is_rejected() {
    assert_eq!(decode(hex(&[&[0x11, 0, 0, 1, 0, 0x60][..], &[0; 42]].concat()))["ignored"], "other");

    // With a second word of flags and a timer, which moves the field.
    let radiotap = |flags| [&[0, 0, 25, 0, 3, 0, 0, 0x80][..], &[0; 16], &[flags]].concat();
    assert_eq!(frame(127, &[&radiotap(0x00), &wireless()])["vehicle_id"], 7);
    assert_eq!(frame(127, &[&radiotap(0x40), &wireless()])["rejected"], "bad_checksum");
    let ppi = [&[0, 0, 32, 0, 105, 0, 0, 0, 2, 0, 20, 0][..], &[0; 8], &[4], &[0; 11]].concat();
    assert_eq!(frame(192, &[&ppi, &wireless()])["rejected"], "bad_checksum");
}

#[test]
fn the_obsolete_packet_block_and_a_time_offset_are_read_in_either_byte_order() {
    let mut packet = ethernet(&plain());
    let length = packet.len() as u32;
    packet.resize(packet.len().next_multiple_of(4), 0);

    for is_big in [false, true] {
        let number = |value: u64, width: usize| match is_big {
            true => value.to_be_bytes()[8 - width..].to_vec(),
            false => value.to_le_bytes()[..width].to_vec(),
        };
        let block = |kind, fields: &[(u64, usize)], data: &[u8]| {
            let body: Vec<u8> =
                fields.iter().flat_map(|&(value, width)| number(value, width)).chain(data.to_vec()).collect();
            let length = number(body.len() as u64 + 12, 4);
            [number(kind, 4), length.clone(), body, length].concat()
        };
        let capture = [
            block(0x0a0d_0d0a, &[(0x1a2b_3c4d, 4), (1, 2), (0, 2), (u64::MAX, 8)], &[]),
            block(1, &[(1, 2), (0, 2), (65535, 4), (14, 2), (8, 2), (1_800_000_000, 8), (0, 4)], &[]),
            block(
                2,
                &[(0, 2), (9, 2), (0, 4), (120_000, 4), (length.into(), 4), (length.into(), 4)],
                &packet,
            ),
        ];
        assert_eq!(decode(capture.concat())["sampled_at_unix_us"], TIME_US);
    }
}

#[test]
fn a_packet_from_a_pipe_is_printed_as_it_comes() {
    let frames = [(TIME_US, ipv4(0, &udp(9, 17101, &message(Format::Bsm))))];
    for start in [pcap(101, &frames), pcapng(101, &frames), (hex(&message(Format::Bsm)) + "\n").into()] {
        let mut decode = Running(
            fogwarn().args(["decode", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap(),
        );
        decode.0.stdin.as_mut().unwrap().write_all(&start).unwrap();

        let ((sender, lines), output) = (channel(), decode.0.stdout.take().unwrap());
        std::thread::spawn(move || sender.send(BufReader::new(output).lines().next()));
        assert!(lines.recv_timeout(Duration::from_secs(20)).unwrap().unwrap().unwrap().contains("\"bsm\""));
    }
}

#[test]
#[ignore = "needs the outside data"]
fn each_constructed_wrapping_gets_its_right_result() {
    for (name, field, value) in [
        ("ethernet-in-udp.txt", "format", "bsm"),
        ("old-security.txt", "format", "cam"),
        ("old-security.pcap", "format", "cam"),
        ("cohda-link-type.pcap", "format", "cam"),
        ("signed-with-hash.pcap", "format", "cam"),
        ("ppi.pcap", "format", "cam"),
        ("snap.pcap", "format", "cam"),
        ("old-packet-block.pcapng", "format", "cam"),
        ("big-endian-offset.pcapng", "sampled_at_unix_us", "1800000000100000"),
        ("location-service.pcap", "ignored", "other"),
        ("bad-checksum.pcap", "rejected", "bad_checksum"),
    ] {
        let line = decode(std::fs::read(outside_data(&format!("../faults/wrappings/{name}"))).unwrap());
        assert_eq!(line[field].to_string().trim_matches('"'), value, "{name}: {line}");
    }
}
