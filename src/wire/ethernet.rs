//! What an Ethernet frame carries.

use super::cursor::{Cursor, Parsed};

pub const WSMP: u16 = 0x88dc;
pub const GEONETWORKING: u16 = 0x8947;
/// The LLC header after which come three bytes of a maker's code, and an EtherType.
pub const SNAP: [u8; 3] = [0xaa, 0xaa, 3];

/// Steps over VLAN tags, and over 802.3's length with LLC and SNAP. `frame` is what follows `ether_type`.
pub fn inner_type(mut ether_type: u16, frame: &mut Cursor) -> Parsed<u16> {
    loop {
        let between = match ether_type {
            0x8100 | 0x88a8 | 0x9100 => 2,
            ..0x0600 if frame.0.starts_with(&SNAP) => 6,
            _ => return Ok(ether_type),
        };
        frame.take(between)?;
        ether_type = frame.u16()?;
    }
}

/// The radio packet in a whole frame, if it holds one.
pub fn radio_packet(frame: &[u8]) -> Option<&[u8]> {
    let mut frame = Cursor(frame.get(12..)?);
    let ether_type = frame.u16().and_then(|outer| inner_type(outer, &mut frame)).ok()?;
    matches!(ether_type, WSMP | GEONETWORKING).then_some(frame.0)
}
