//! 802.11 frames, and the headers that a capture puts before them.

use crate::types::DropReason::BadChecksum;
use crate::wire::cursor::{Cursor, Parsed};
use crate::wire::ethernet::SNAP;

/// Steps over an 802.11 header and LLC, to the EtherType of an unencrypted data frame.
pub fn data_frame(frame: &mut Cursor) -> Parsed<Option<u16>> {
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
    if frame.0.starts_with(&SNAP) {
        frame.take(6)?;
    }
    frame.u16().map(Some)
}

/// Steps over a radiotap header, unless it says that the frame is damaged.
pub fn radiotap(frame: &mut Cursor) -> Parsed<()> {
    const TIMER: u32 = 1;
    const FLAGS: u32 = 2;
    const MORE: u32 = 1 << 31;
    const FAILED: u8 = 0x40;

    let mut header = take_header(frame)?;
    let length = header.0.len() + 4;
    let present = u32::from_le_bytes(header.array()?);
    let mut last = present;
    while last & MORE != 0 {
        last = u32::from_le_bytes(header.array()?);
    }

    // Only the timer comes before the flags. It is aligned to its eight bytes.
    if present & TIMER != 0 {
        header.take((length - header.0.len()) % 8 + 8)?;
    }
    if present & FLAGS != 0 && header.byte()? & FAILED != 0 { Err(BadChecksum) } else { Ok(()) }
}

/// The same for a PPI header. Returns the link type of what follows.
pub fn ppi(frame: &mut Cursor) -> Parsed<i32> {
    const COMMON: u16 = 2;
    const FAILED: u8 = 0x04;

    let is_aligned = frame.0.get(1).is_some_and(|flags| flags & 1 != 0);
    let mut header = take_header(frame)?;
    let link_type = i32::from_le_bytes(header.array()?);
    while header.0.len() >= 4 {
        let kind = u16::from_le_bytes(header.array()?);
        let length = usize::from(u16::from_le_bytes(header.array()?));
        let field = header.take(if is_aligned { length.next_multiple_of(4) } else { length })?;
        if kind == COMMON && field.get(8).is_some_and(|flags| flags & FAILED != 0) {
            return Err(BadChecksum);
        }
    }
    Ok(link_type)
}

/// Both headers give their whole length in bytes 2 and 3. Returns what comes after those.
fn take_header<'a>(frame: &mut Cursor<'a>) -> Parsed<Cursor<'a>> {
    let [_, _, low, high] = frame.clone().array()?;
    let mut header = Cursor(frame.take(u16::from_le_bytes([low, high]).into())?);
    header.take(4).map(|_| header)
}
