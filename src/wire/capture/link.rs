//! From a captured frame down to a UDP payload or a radio message.

use std::net::{IpAddr, SocketAddr};

use super::fragments::{Fragment, Fragments};
use super::packet::{Content, NO_SENDER};
use super::wireless;
use crate::types::DropReason;
use crate::wire::cursor::{Cursor, Parsed};
use crate::wire::ethernet;

const UDP: u8 = 17;
const ETHERNET: i32 = 1;
const WIRELESS: i32 = 105;
const PPI: i32 = 192;
const COHDA_HEADER: usize = 32;

pub struct Unwrapper<'a> {
    uplink_ports: &'a [u16],
    fragments: Fragments,
}

impl<'a> Unwrapper<'a> {
    pub fn new(uplink_ports: &'a [u16]) -> Self {
        Self { uplink_ports, fragments: Fragments::default() }
    }

    pub fn unwrap(&mut self, link_type: i32, frame: &[u8]) -> Content {
        self.link(link_type, Cursor(frame)).unwrap_or_else(Content::Rejected)
    }

    /// Link types are those of tcpdump's registry.
    fn link(&mut self, link_type: i32, mut frame: Cursor) -> Parsed<Content> {
        let ether_type = match link_type {
            // BSD loopback
            0 | 108 => return frame.take(4).and_then(|_| self.ip(frame)),
            // Raw IP
            12 | 14 | 101 | 228 | 229 => return self.ip(frame),
            ETHERNET => frame.take(12).and_then(|_| frame.u16())?,
            // Linux cooked, versions 1 and 2
            113 => frame.take(14).and_then(|_| frame.u16())?,
            276 => Cursor(frame.take(20)?).u16()?,
            WIRELESS => match wireless::data_frame(&mut frame)? {
                Some(ether_type) => ether_type,
                None => return Ok(Content::Ignored("not_data")),
            },
            127 => return wireless::radiotap(&mut frame).and_then(|()| self.link(WIRELESS, frame)),
            // A Cohda MK5's own log, under a type for private use
            158 => return frame.take(COHDA_HEADER).and_then(|_| self.link(ETHERNET, frame)),
            PPI => match wireless::ppi(&mut frame)? {
                PPI => return Err(DropReason::Malformed),
                inner => return self.link(inner, frame),
            },
            _ => return Err(DropReason::Unsupported),
        };
        self.network(ether_type, frame)
    }

    fn network(&mut self, ether_type: u16, mut frame: Cursor) -> Parsed<Content> {
        match ethernet::inner_type(ether_type, &mut frame)? {
            0x0800 | 0x86dd => self.ip(frame),
            ethernet::WSMP | ethernet::GEONETWORKING => Ok(Content::Radio(NO_SENDER, frame.0.to_vec())),
            _ => Ok(Content::Ignored("not_ip")),
        }
    }

    fn ip(&mut self, packet: Cursor) -> Parsed<Content> {
        let (protocol, piece) = match packet.clone().byte()? >> 4 {
            4 => ipv4(packet)?,
            6 => ipv6(packet)?,
            _ => return Err(DropReason::Malformed),
        };
        if protocol != UDP {
            return Ok(Content::Ignored("not_udp"));
        }
        let from = piece.from;
        let Some(datagram) = self.fragments.complete(piece) else { return Ok(Content::Ignored("fragment")) };
        let mut datagram = Cursor(&datagram);
        let [from_port, to_port, length, _] =
            [datagram.u16()?, datagram.u16()?, datagram.u16()?, datagram.u16()?];
        let payload =
            datagram.take(usize::from(length).checked_sub(8).ok_or(DropReason::Malformed)?)?.to_vec();
        // A bridge may send from the uplink's port too, so between two such ports the first byte decides.
        let is_reply = self.uplink_ports.contains(&from_port) && !crate::wire::protobuf::is_uplink(&payload);
        Ok(if self.uplink_ports.contains(&to_port) && !is_reply {
            Content::Uplink(SocketAddr::new(from, from_port), payload)
        } else if self.uplink_ports.contains(&from_port) {
            Content::Ignored("downlink")
        } else {
            Content::Radio(SocketAddr::new(from, from_port), payload)
        })
    }
}

fn ipv4(mut packet: Cursor) -> Parsed<(u8, Fragment)> {
    let header: [u8; 20] = packet.clone().array()?;
    let word = |at: usize| u16::from_be_bytes([header[at], header[at + 1]]);
    let header_length = usize::from(header[0] & 15) * 4;
    if header[9] != UDP {
        packet.0 = &[];
    } else {
        packet.0 = packet.take(word(2).into())?.get(header_length.max(20)..).ok_or(DropReason::Malformed)?;
    }
    let piece = Fragment {
        from: IpAddr::from([header[12], header[13], header[14], header[15]]),
        id: word(4).into(),
        offset: usize::from(word(6) & 0x1fff) * 8,
        more: word(6) & 0x2000 != 0,
        bytes: packet.0,
    };
    Ok((header[9], piece))
}

fn ipv6(mut packet: Cursor) -> Parsed<(u8, Fragment)> {
    let [_, _, _, _, high, low, mut next, _] = packet.array()?;
    let from = IpAddr::from(packet.array::<16>()?);
    packet.take(16)?;
    packet.0 = packet.0.get(..u16::from_be_bytes([high, low]).into()).unwrap_or(packet.0);
    let (mut id, mut place) = (0, 0);
    // Hop-by-hop, routing, fragment and destination headers
    while matches!(next, 0 | 43 | 44 | 60) {
        let [following, length] = packet.array()?;
        if std::mem::replace(&mut next, following) == 44 {
            (place, id) = (packet.u16()?, u32::from_be_bytes(packet.array()?));
            break;
        }
        packet.take(usize::from(length) * 8 + 6)?;
    }
    Ok((next, Fragment { from, id, offset: usize::from(place & !7), more: place & 1 != 0, bytes: packet.0 }))
}
