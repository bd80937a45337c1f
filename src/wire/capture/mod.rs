//! Recorded traffic: pcap, pcapng, or text with one hex datagram a line.

mod fragments;
mod link;
mod packet;
mod pcap;
mod text;
mod wireless;
pub mod write;

use anyhow::Result;
#[cfg(test)]
pub use packet::Content;
pub use packet::{Item, NO_SENDER, Packet};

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
    let text = input::text(Box::new(std::io::Cursor::new(start.to_vec())));
    pcap::has_magic(&start[..start.len().min(4)]) || text.is_ok_and(text::has_packets)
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
        text::read(input::text(stream)?, numbered)?;
        true
    };
    Ok(if whole { Ending::Whole } else { Ending::CutAfter(number) })
}
