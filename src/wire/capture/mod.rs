//! Recorded traffic: pcap, pcapng, or text with one hex datagram a line.

mod fragments;
mod link;
mod pcap;
mod text;
pub mod write;

use std::net::{Ipv4Addr, SocketAddr};

use anyhow::Result;

use super::radio::{
    Heard, {self},
};
use super::{MAX_MESSAGE, protobuf};
use crate::input::{
    Stream, {self},
};
use crate::model::time::Micros;
use crate::model::{DropReason, Status};

/// Stands for the sender of a packet that has no IP header.
pub const NO_SENDER: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

/// What a captured frame holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// Protobuf, for the node.
    Uplink(SocketAddr, Vec<u8>),
    /// Something that a radio heard.
    Radio(SocketAddr, Vec<u8>),
    /// Something well-formed that is none of the node's business.
    Ignored(&'static str),
    Rejected(DropReason),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Packet {
    /// Counts from 1.
    pub number: u64,
    pub time: Option<Micros>,
    pub content: Content,
}

/// One thing found in a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Status(Status, SocketAddr),
    Ignored(&'static str),
    Rejected(DropReason),
}

impl Packet {
    /// `now` places a radio message's timestamp, if the packet has no time of its own.
    pub fn items(&self, now: Option<Micros>) -> Vec<Item> {
        let mut items = Vec::new();
        match &self.content {
            Content::Uplink(_, bytes) | Content::Radio(_, bytes) if bytes.len() > MAX_MESSAGE => {
                items.push(Item::Rejected(DropReason::Oversized));
            }
            Content::Uplink(from, bytes) => protobuf::decode_uplink(bytes, |status| {
                items.push(status.map_or_else(Item::Rejected, |status| Item::Status(status, *from)));
            }),
            Content::Radio(from, bytes) => items.push(match radio::read(bytes, self.time.or(now)) {
                Ok(Heard::Status(status)) => Item::Status(status, *from),
                Ok(Heard::Ignored(what)) => Item::Ignored(what.label()),
                Err(reason) => Item::Rejected(reason),
            }),
            Content::Ignored(what) => items.push(Item::Ignored(what)),
            Content::Rejected(reason) => items.push(Item::Rejected(*reason)),
        }
        items
    }
}

/// How a capture ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Whole,
    /// It stops, or is damaged, after this many packets.
    CutAfter(u64),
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
