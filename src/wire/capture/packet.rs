//! What a capture is made of.

use std::net::{Ipv4Addr, SocketAddr};

use crate::types::signals::SignalMessage;
use crate::types::time::Micros;
use crate::types::{DropReason, Status};
use crate::wire::heard::{Heard, SignalFormat};
use crate::wire::{MAX_MESSAGE, protobuf, radio};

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
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Status(Status, SocketAddr),
    SignalMessages(SignalFormat, Result<Vec<SignalMessage>, DropReason>, SocketAddr),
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
            Content::Uplink(from, bytes) => {
                protobuf::read_uplink(bytes, |heard| add(heard, *from, &mut items))
            }
            Content::Radio(from, bytes) => add(radio::read(bytes, self.time.or(now)), *from, &mut items),

            Content::Ignored(what) => items.push(Item::Ignored(what)),
            Content::Rejected(reason) => items.push(Item::Rejected(*reason)),
        }
        items
    }
}

fn add(heard: Result<Heard, DropReason>, from: SocketAddr, items: &mut Vec<Item>) {
    let item = |status: Result<Status, DropReason>| {
        status.map_or_else(Item::Rejected, |status| Item::Status(status, from))
    };
    match heard {
        Ok(Heard::Status(status)) => items.push(item(Ok(status))),
        Ok(Heard::Frame(frame)) if frame.objects.is_empty() => items.push(Item::Ignored("empty_frame")),
        Ok(Heard::Frame(frame)) => items.extend(frame.objects.into_iter().map(item)),
        Ok(Heard::SignalMessages(format, signal_messages)) => {
            items.push(Item::SignalMessages(format, signal_messages, from))
        }
        Ok(Heard::Signal(signal)) => {
            items.push(Item::SignalMessages(
                SignalFormat::Protobuf,
                Ok(vec![SignalMessage::Signal(signal)]),
                from,
            ));
        }
        Ok(Heard::Ignored(what)) => items.push(Item::Ignored(what.label())),
        Err(reason) => items.push(Item::Rejected(reason)),
    }
}
