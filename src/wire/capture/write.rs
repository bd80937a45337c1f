//! Writes envelopes as a pcap file of raw IP packets.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use etherparse::PacketBuilder;

use super::ip;
use crate::types::time::{Micros, SECOND};
use crate::wire::envelope::{Dialect, Envelope};

const RECORD_HEADER: usize = 16;
const HOP_LIMIT: u8 = 64;
const RAW_IP: u32 = 101;

/// Version 2.4, with times in microseconds.
pub fn file_header() -> Vec<u8> {
    [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, RAW_IP].map(u32::to_le_bytes).concat()
}

/// Adds the message as a datagram to its dialect's port of the loopback address.
pub fn append(records: &mut Vec<u8>, envelope: &Envelope) {
    let (from, to_port) = (ip::address(envelope.origin), envelope.dialect.port());
    append_datagram(records, envelope.arrived.unwrap_or(0), from, to_port, envelope.bytes);
}

/// Adds an empty reply from the node. It tells a replay nothing but that the node was still running at this time.
pub fn append_time(records: &mut Vec<u8>, time: Micros) {
    append_datagram(records, time, (Ipv4Addr::LOCALHOST, Dialect::Protobuf.port()).into(), 0, &[]);
}

/// A payload that does not fit in a datagram is left out.
fn append_datagram(records: &mut Vec<u8>, time: Micros, from: SocketAddr, to_port: u16, payload: &[u8]) {
    let packet = match from.ip().to_canonical() {
        IpAddr::V4(address) => PacketBuilder::ipv4(address.octets(), Ipv4Addr::LOCALHOST.octets(), HOP_LIMIT),
        IpAddr::V6(address) => PacketBuilder::ipv6(address.octets(), Ipv6Addr::LOCALHOST.octets(), HOP_LIMIT),
    };
    let packet = packet.udp(from.port(), to_port);
    let (start, length) = (records.len(), packet.size(payload.len()) as u32);
    records.extend(
        [(time / SECOND) as u32, (time % SECOND) as u32, length, length].map(u32::to_le_bytes).as_flattened(),
    );
    if packet.write(records, payload).is_err() {
        records.truncate(start);
    }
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
