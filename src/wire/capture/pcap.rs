//! The pcap and pcapng containers.

use std::io::Read;

use anyhow::{Result, anyhow};
use pcap_parser::{Block, InterfaceDescriptionBlock, PcapBlockOwned, PcapError};

use crate::input::Stream;
use crate::model::time::{
    Micros, SECOND, {self},
};

/// Four times the largest frame that tcpdump keeps.
const BUFFER: usize = 1 << 20;
const MAX_INTERFACES: usize = 4096;

pub fn has_magic(start: &[u8]) -> bool {
    let known = |magic| [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34, 0x0a0d_0d0a].contains(&magic);
    start.try_into().is_ok_and(|bytes| known(u32::from_be_bytes(bytes)) || known(u32::from_le_bytes(bytes)))
}

#[derive(Clone, Copy)]
struct Interface {
    link_type: i32,
    ticks_per_second: u128,
    offset_s: i64,
}

impl Interface {
    fn described(block: &InterfaceDescriptionBlock) -> Self {
        let base: u128 = if block.if_tsresol < 0x80 { 10 } else { 2 };
        Self {
            link_type: block.linktype.0,
            ticks_per_second: base.saturating_pow(u32::from(block.if_tsresol & 0x7f)),
            offset_s: block.if_tsoffset,
        }
    }

    fn time(&self, ticks: u128) -> Micros {
        let since = Micros::try_from(ticks * SECOND as u128 / self.ticks_per_second).unwrap_or(Micros::MAX);
        time::bounded(since.saturating_add(self.offset_s.saturating_mul(SECOND)))
    }
}

/// Calls `each` with every frame's time, link type and bytes. Returns whether the file ended cleanly.
pub fn read(
    mut stream: Stream,
    mut each: impl FnMut(Option<Micros>, i32, &[u8]) -> Result<()>,
) -> Result<bool> {
    // The parser wants the whole file header in its first read, which a pipe does not promise.
    let mut start = Vec::new();
    stream.by_ref().take(4096).read_to_end(&mut start)?;
    let mut reader = pcap_parser::create_reader(BUFFER, std::io::Cursor::new(start).chain(stream))
        .map_err(|_| anyhow!("starts as a pcap file, but its header is cut off or damaged"))?;
    let mut interfaces: Vec<Interface> = Vec::new();
    loop {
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
        let packet = match &block {
            PcapBlockOwned::LegacyHeader(header) => {
                let ticks_per_second =
                    if header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 };
                // The upper bits say whether frames end with a checksum.
                interfaces =
                    vec![Interface { link_type: header.network.0 & 0xffff, ticks_per_second, offset_s: 0 }];
                None
            }
            PcapBlockOwned::Legacy(frame) => {
                let per_second = interfaces.first().map_or(1, |interface| interface.ticks_per_second);
                Some((0, Some(u128::from(frame.ts_sec) * per_second + u128::from(frame.ts_usec)), frame.data))
            }
            PcapBlockOwned::NG(Block::SectionHeader(_)) => {
                interfaces.clear();
                None
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(block)) if interfaces.len() < MAX_INTERFACES => {
                interfaces.push(Interface::described(block));
                None
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(frame)) => {
                let ticks = u128::from(frame.ts_high) << 32 | u128::from(frame.ts_low);
                Some((
                    frame.if_id,
                    Some(ticks),
                    frame.data.get(..frame.caplen as usize).unwrap_or(frame.data),
                ))
            }
            PcapBlockOwned::NG(Block::SimplePacket(frame)) => {
                Some((0, None, frame.data.get(..frame.origlen as usize).unwrap_or(frame.data)))
            }
            PcapBlockOwned::NG(_) => None,
        };
        if let Some((interface, ticks, frame)) = packet {
            let Some(interface) = interfaces.get(interface as usize) else { return Ok(false) };
            each(ticks.map(|ticks| interface.time(ticks)), interface.link_type, frame)?;
        }
        reader.consume(length);
    }
}
