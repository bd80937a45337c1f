//! The pcap and pcapng containers.

use std::io::Read;

use anyhow::{Result, anyhow};
use pcap_parser::{Block, InterfaceDescriptionBlock, PcapBlockOwned, PcapError};

use crate::input::Stream;
use crate::types::time::{self, Micros, SECOND};

/// Four times the largest frame that tcpdump keeps.
const BUFFER: usize = 1 << 20;
const MAX_INTERFACES: usize = 4096;
/// The type of pcapng's obsolete packet block, which the parser does not know.
const OLD_PACKET: u32 = 2;
const NEW_SECTION: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
/// A pcapng block has its type, and its length twice.
const MIN_BLOCK: u32 = 12;

pub fn has_magic(start: &[u8]) -> bool {
    let known = |magic| [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34].contains(&magic);
    let is_pcap = |bytes| known(u32::from_be_bytes(bytes)) || known(u32::from_le_bytes(bytes));
    start == NEW_SECTION || start.try_into().is_ok_and(is_pcap)
}

#[derive(Clone, Copy)]
struct Interface {
    link_type: i32,
    ticks_per_second: u128,
    offset_s: i64,
}

impl Interface {
    fn described(block: &InterfaceDescriptionBlock, is_big_endian: bool) -> Self {
        let base: u128 = if block.if_tsresol < 0x80 { 10 } else { 2 };
        Self {
            link_type: block.linktype.0,
            ticks_per_second: base.saturating_pow(u32::from(block.if_tsresol & 0x7f)),
            // The parser reads it as little-endian, whatever the section is.
            offset_s: if is_big_endian { block.if_tsoffset.swap_bytes() } else { block.if_tsoffset },
        }
    }

    fn time(&self, ticks: u128) -> Micros {
        let since = Micros::try_from(ticks * SECOND as u128 / self.ticks_per_second).unwrap_or(Micros::MAX);
        time::bounded(since.saturating_add(self.offset_s.saturating_mul(SECOND)))
    }
}

/// A frame's interface, its time in that one's ticks, and its bytes.
type Frame<'a> = (u32, Option<u128>, &'a [u8]);

/// What the blocks so far have said about those to come.
#[derive(Default)]
struct Section {
    interfaces: Vec<Interface>,
    is_big_endian: bool,
}

impl Section {
    /// The frame in a block, if it holds one.
    fn take<'a>(&mut self, block: &PcapBlockOwned<'a>) -> Option<Frame<'a>> {
        let cut = |data: &'a [u8], length: u32| data.get(..length as usize).unwrap_or(data);
        match block {
            PcapBlockOwned::LegacyHeader(header) => {
                let ticks_per_second =
                    if header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 };
                // The upper bits say whether frames end with a checksum.
                self.interfaces =
                    vec![Interface { link_type: header.network.0 & 0xffff, ticks_per_second, offset_s: 0 }];
            }
            PcapBlockOwned::Legacy(frame) => {
                let per_second = self.interfaces.first()?.ticks_per_second;
                return Some((
                    0,
                    Some(u128::from(frame.ts_sec) * per_second + u128::from(frame.ts_usec)),
                    frame.data,
                ));
            }
            PcapBlockOwned::NG(Block::SectionHeader(header)) => {
                *self = Self { interfaces: Vec::new(), is_big_endian: header.big_endian() };
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(block))
                if self.interfaces.len() < MAX_INTERFACES =>
            {
                self.interfaces.push(Interface::described(block, self.is_big_endian));
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(frame)) => {
                return Some((
                    frame.if_id,
                    Some(ticks(frame.ts_high, frame.ts_low)),
                    cut(frame.data, frame.caplen),
                ));
            }
            PcapBlockOwned::NG(Block::SimplePacket(frame)) => {
                return Some((0, None, cut(frame.data, frame.origlen)));
            }
            PcapBlockOwned::NG(Block::Unknown(block))
                if self.number(&block.block_type.to_le_bytes()) == OLD_PACKET =>
            {
                let (header, data) = block.data.split_at_checked(20)?;
                let [interface, high, low, length] =
                    [0..2, 4..8, 8..12, 12..16].map(|at| self.number(&header[at]));
                return Some((interface, Some(ticks(high, low)), cut(data, length)));
            }
            PcapBlockOwned::NG(_) => {}
        }
        None
    }

    /// Whether the pcapng block that starts here states an impossible length. The parser does not always check.
    fn is_too_short(&self, block: &[u8]) -> bool {
        block.get(4..8).is_some_and(|length| self.number(length) < MIN_BLOCK)
    }

    fn number(&self, bytes: &[u8]) -> u32 {
        let push = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }
}

fn ticks(high: u32, low: u32) -> u128 {
    u128::from(high) << 32 | u128::from(low)
}

/// The parser wants the whole file header in its first read, which a pipe does not promise. No more than
/// that is waited for.
fn read_header(stream: &mut Stream) -> std::io::Result<Vec<u8>> {
    let mut header = Vec::new();
    stream.take(24).read_to_end(&mut header)?;
    if let Some(&[_, _, _, _, order, ..]) = header.strip_prefix(&NEW_SECTION) {
        let length = Section { interfaces: Vec::new(), is_big_endian: order == 0x1a }.number(&header[4..8]);
        stream.take(u64::from(length).clamp(24, BUFFER as u64) - 24).read_to_end(&mut header)?;
    }
    Ok(header)
}

/// Calls `each` with every frame's time, link type and bytes. Returns whether the file ended cleanly.
pub fn read(
    mut stream: Stream,
    mut each: impl FnMut(Option<Micros>, i32, &[u8]) -> Result<()>,
) -> Result<bool> {
    let header = read_header(&mut stream)?;
    let is_pcapng = header.starts_with(&NEW_SECTION);
    let mut reader = pcap_parser::create_reader(BUFFER, std::io::Cursor::new(header).chain(stream))
        .map_err(|_| anyhow!("starts as a pcap file, but its header is cut off or damaged"))?;

    let mut section = Section::default();
    loop {
        if is_pcapng && section.is_too_short(reader.data()) {
            return Ok(false);
        }
        let (length, block) = match reader.next() {
            Ok(next) => next,
            Err(PcapError::Eof) => return Ok(true),
            Err(PcapError::Incomplete(_)) => {
                let had = reader.data().len();
                if reader.refill().is_err() || (had > 0 && reader.data().len() == had) {
                    return Ok(false);
                }
                continue;
            }
            Err(_) => return Ok(false),
        };
        if let Some((interface, ticks, frame)) = section.take(&block) {
            let Some(interface) = section.interfaces.get(interface as usize) else { return Ok(false) };
            each(ticks.map(|ticks| interface.time(ticks)), interface.link_type, frame)?;
        }
        reader.consume(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_of_any_type_that_is_shorter_than_its_own_frame_ends_the_capture() {
        const PROCESS_INFORMATION: u32 = 0x8000_0001;
        for (kind, length) in
            (0..=10).chain([PROCESS_INFORMATION]).flat_map(|kind| (0..12).map(move |length| (kind, length)))
        {
            let words = [0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, 0, 0, 28, kind, length, 0, 0, 0];
            let file = std::io::Cursor::new(words.map(u32::to_le_bytes).concat());
            assert!(!read(Box::new(file), |_, _, _| Ok(())).unwrap(), "{kind} {length}");
        }
    }
}
