//! What stock roadside units forward, and what they accept for broadcast.

mod bits;
pub mod etsi;
mod heard;
pub mod j2735;
pub mod rsu;
#[cfg(test)]
mod tests;
mod wrapping;

pub use heard::{Heard, Ignored};

use super::cursor::{Cursor, Parsed};
use crate::model::time::{
    Micros, {self},
};
use crate::model::{DropReason, Format, Status};

/// Reads a frame in any known wrapping. Its timestamp only counts within a minute or so, and needs `now`.
pub fn read(frame: &[u8], now: Option<Micros>) -> Parsed<Heard> {
    let heard = read_packet(frame, now);
    if matches!(heard, Ok(Heard::Status(_))) {
        return heard;
    }
    // A whole Ethernet frame starts with an address, which can look like any wrapping.
    super::ethernet::radio_packet(frame).map_or(heard, |packet| read_packet(packet, now).or(heard))
}

fn read_packet(frame: &[u8], now: Option<Micros>) -> Parsed<Heard> {
    let packet = Cursor(frame);
    let american = |packet: Cursor| {
        j2735::read(if packet.0.first() == Some(&3) { wrapping::secured(packet)? } else { packet }, now)
    };
    let european = |btp: Option<wrapping::Btp>| match btp {
        Some((2001..=2004, message)) => etsi::read(message, now),
        _ => Ok(Heard::Ignored(Ignored::Other)),
    };
    match *frame {
        [] | [_] => Err(DropReason::Truncated),
        [0, ..] | [3, 0x80..=0x83, ..] => american(packet),
        [3, 0 | 1, ..] | [0x0b, ..] => american(wrapping::wsmp(packet)?),
        [1, 3, 0, ..] | [1, 0x0b, ..] => american(wrapping::wsmp(Cursor(&frame[1..]))?),
        [4, 1, ..] => european(Some(wrapping::cohda_indication(packet)?)),
        [0x11 | 0x12, ..] | [1 | 2, 0, ..] => european(wrapping::geonetworking(packet)?),
        [1 | 2, ..] => etsi::read(packet, now),
        [4, 0, ..] | [b'V', b'e', b'r', b's', b'i', b'o', b'n', b'=', ..] => {
            Ok(Heard::Ignored(Ignored::BroadcastRequest))
        }
        _ => Err(DropReason::Unsupported),
    }
}

/// The status in a BSM or a CAM, bare or in any wrapping that a roadside unit forwards.
///
/// A sound message of another kind, such as a SPaT, gives `None`. The time of arrival places the message's
/// timestamp, which only counts within a minute or so.
pub fn decode_radio(frame: &[u8], arrived_unix_us: i64) -> Result<Option<Status>, DropReason> {
    Ok(match read(frame, Some(time::bounded(arrived_unix_us)))? {
        Heard::Status(status) => Some(status),
        Heard::Ignored(_) => None,
    })
}

/// The status as one bare message in its vehicle's format: an `Uplink`, a BSM or a CAM.
pub fn encode_status(status: &Status) -> Vec<u8> {
    match status.vehicle.format {
        Format::Protobuf => super::protobuf::encode_uplink(std::slice::from_ref(status)),
        Format::Bsm => j2735::write_bsm(status),
        Format::Cam => etsi::write_cam(status),
    }
}
