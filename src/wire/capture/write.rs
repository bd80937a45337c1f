//! Writes datagrams as a pcap file of raw IP packets.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::types::time::{Micros, SECOND};

const RECORD_HEADER: usize = 16;
const RAW_IP: u32 = 101;

/// Version 2.4, with times in microseconds.
pub fn file_header() -> Vec<u8> {
    [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, RAW_IP].map(u32::to_le_bytes).concat()
}

/// Adds a datagram from `from` to this port of the loopback address. The payload must fit in one.
pub fn append(records: &mut Vec<u8>, time: Micros, from: SocketAddr, to_port: u16, payload: &[u8]) {
    let (address, udp_length) = (from.ip().to_canonical(), 8 + payload.len() as u16);
    let length = u32::from(udp_length) + if address.is_ipv4() { 20 } else { 40 };
    records.extend(
        [(time / SECOND) as u32, (time % SECOND) as u32, length, length].map(u32::to_le_bytes).as_flattened(),
    );
    let words = |records: &mut Vec<u8>, words: &[u16]| {
        records.extend(words.iter().flat_map(|word| word.to_be_bytes()))
    };
    match address {
        IpAddr::V4(address) => {
            let [from, to] = [address, Ipv4Addr::LOCALHOST].map(Ipv4Addr::to_bits);
            let mut header = [
                0x4500,
                length as u16,
                0,
                0,
                0x4011,
                0,
                (from >> 16) as u16,
                from as u16,
                (to >> 16) as u16,
                to as u16,
            ];
            header[5] = !header
                .iter()
                .fold(0u16, |sum, &word| sum.wrapping_add(word) + u16::from(sum.overflowing_add(word).1));
            words(records, &header);
        }
        IpAddr::V6(address) => {
            words(records, &[0x6000, 0, udp_length, 0x1140]);
            words(records, &address.segments());
            words(records, &Ipv6Addr::LOCALHOST.segments());
        }
    }
    words(records, &[from.port(), to_port, udp_length, 0]);
    records.extend_from_slice(payload);
}

/// The Unix second of the first record in bytes that `append` made.
pub fn first_second(records: &[u8]) -> Option<u32> {
    records.first_chunk().copied().map(u32::from_le_bytes)
}

/// The length of each record in bytes that `append` made.
pub fn record_lengths(mut records: &[u8]) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let length = RECORD_HEADER + u32::from_le_bytes(*records.get(8..)?.first_chunk()?) as usize;
        records = records.get(length..)?;
        Some(length)
    })
}
