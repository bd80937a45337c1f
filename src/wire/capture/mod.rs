//! Recorded traffic: pcap, pcapng, or text with one hex datagram a line.

mod fragments;
mod ip;
mod link;
mod packet;
mod pcap;
mod text;
mod wireless;
pub mod write;

use std::io::{Cursor, Read};

use anyhow::Result;
#[cfg(test)]
pub use packet::Content;
pub use packet::Packet;

use crate::input::{self, Stream};

/// How a capture ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Whole,
    /// It stops, or is damaged, after this many packets.
    CutAfter(u64),
}

/// Whether a file that starts so is a capture, and not a table of numbers.
pub fn is_capture(start: &[u8]) -> bool {
    let mut text = Vec::new();
    let is_text = input::text(Box::new(Cursor::new(start.to_vec()))).read_to_end(&mut text).is_ok();
    pcap::has_magic(&start[..start.len().min(4)]) || is_text && text::has_packets(&text)
}

/// Calls `each` with every packet. UDP to one of `uplink_ports` is protobuf.
pub fn read(
    stream: Stream,
    uplink_ports: &[u16],
    mut each: impl FnMut(Packet) -> Result<()>,
) -> Result<Ending> {
    let (start, stream) = input::peek(stream, 4)?;
    let mut number = 0;
    let mut numbered = |time, content| {
        number += 1;
        each(Packet { number, time, content })
    };
    let whole = if pcap::has_magic(&start) {
        let mut link = link::Unwrapper::new(uplink_ports);
        pcap::read(stream, |time, kind, frame| numbered(time, link.unwrap(kind, frame)))?
    } else {
        text::read(input::text(stream), false, numbered)?;
        true
    };
    Ok(if whole { Ending::Whole } else { Ending::CutAfter(number) })
}

/// Text from a simulator that runs in lock step. Nothing is read ahead, because it waits for each answer.
pub fn read_steps(text: Stream, mut each: impl FnMut(Packet) -> Result<()>) -> Result<()> {
    let mut numbers = 1..;
    text::read(text, true, |time, content| {
        each(Packet { number: numbers.next().unwrap_or(0), time, content })
    })
}

#[test]
fn envelopes_come_back_from_a_recording_with_their_origins_kept_apart() {
    use crate::types::{Origin, Source, Transport};
    use crate::wire::envelope::{Dialect, Envelope};

    let socket = |address: &str| Origin::from(Source::new(Transport::Udp, address.parse().unwrap()));
    let sent = [
        socket("192.0.2.1:9"),
        socket("[::1]:9"),
        Origin::Unknown,
        Origin::named("serial", "a"),
        Origin::named("serial", "b"),
    ];
    let mut file = write::file_header();
    for origin in sent {
        write::append(
            &mut file,
            &Envelope { origin, dialect: Dialect::Radio, arrived: Some(7), bytes: b"abc" },
        );
    }

    let mut origins = Vec::new();
    let each = |packet: Packet| {
        let content = Content::Message(packet.origin(), Dialect::Radio, b"abc".into());
        assert_eq!((packet.time, &packet.content), (Some(7), &content));
        origins.push(packet.origin());
        Ok(())
    };
    read(Box::new(Cursor::new(file)), &[], each).unwrap();
    assert_eq!(origins[..3], sent[..3]);
    assert!(matches!(origins[3..], [Origin::Named(a), Origin::Named(b)] if a != b), "{origins:?}");
}
