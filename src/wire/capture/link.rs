//! From a captured frame down to a UDP payload or a radio message.

use std::net::{IpAddr, SocketAddr};

use super::fragments::{Fragment, Fragments};
use super::packet::{Content, NO_SENDER};
use crate::model::DropReason;
use crate::wire::cursor::{Cursor, Parsed};

const UDP: u8 = 17;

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
            // Ethernet
            1 => frame.take(12).and_then(|_| frame.u16())?,
            // Linux cooked, versions 1 and 2
            113 => frame.take(14).and_then(|_| frame.u16())?,
            276 => Cursor(frame.take(20)?).u16()?,
            // 802.11, bare or after radiotap
            105 | 127 => {
                if link_type == 127 {
                    let [_, _, low, high] = frame.clone().array()?;
                    frame.take(u16::from_le_bytes([low, high]).into())?;
                }
                match wireless(&mut frame)? {
                    Some(ether_type) => ether_type,
                    None => return Ok(Content::Ignored("not_data")),
                }
            }
            _ => return Err(DropReason::Unsupported),
        };
        self.network(ether_type, frame)
    }

    fn network(&mut self, mut ether_type: u16, mut frame: Cursor) -> Parsed<Content> {
        // VLAN tags
        while matches!(ether_type, 0x8100 | 0x88a8 | 0x9100) {
            ether_type = frame.take(2).and_then(|_| frame.u16())?;
        }
        match ether_type {
            0x0800 | 0x86dd => self.ip(frame),
            // WSMP, GeoNetworking
            0x88dc | 0x8947 => Ok(Content::Radio(NO_SENDER, frame.0.to_vec())),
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
        let is_reply = self.uplink_ports.contains(&from_port) && payload.first() != Some(&0x0a);
        Ok(if self.uplink_ports.contains(&to_port) && !is_reply {
            Content::Uplink(SocketAddr::new(from, from_port), payload)
        } else if self.uplink_ports.contains(&from_port) {
            Content::Ignored("downlink")
        } else {
            Content::Radio(SocketAddr::new(from, from_port), payload)
        })
    }
}

/// Steps over an 802.11 header and LLC, to the EtherType of an unencrypted data frame.
fn wireless(frame: &mut Cursor) -> Parsed<Option<u16>> {
    let [kind, flags] = frame.array()?;
    let (is_data, has_qos, is_encrypted) = (kind & 0x4c == 0x08, kind & 0x80 != 0, flags & 0x40 != 0);
    if !is_data || is_encrypted {
        return Ok(None);
    }
    let fourth_address = if flags & 3 == 3 { 6 } else { 0 };
    let qos = if has_qos { 2 + if flags & 0x80 != 0 { 4 } else { 0 } } else { 0 };
    frame.take(22 + fourth_address + qos)?;
    // Some drivers pad the header. 802.11p then puts the EtherType first, with no SNAP before it.
    frame.0 = frame.0.strip_prefix(&[0, 0]).unwrap_or(frame.0);
    if frame.0.starts_with(&[0xaa, 0xaa, 3]) {
        frame.take(6)?;
    }
    frame.u16().map(Some)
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
