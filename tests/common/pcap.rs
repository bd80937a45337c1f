//! Builds captures, layer by layer.

pub fn udp(from_port: u16, to_port: u16, payload: &[u8]) -> Vec<u8> {
    [&[from_port, to_port, payload.len() as u16 + 8, 0].map(u16::to_be_bytes).concat(), payload].concat()
}

/// `place` holds the fragment's offset and its flag for more.
pub fn ipv4(place: u16, bytes: &[u8]) -> Vec<u8> {
    let words = [0x4500, bytes.len() as u16 + 20, 7, place, 0x4011, 0, 0xc000, 0x0201, 0xc000, 0x0202];
    [&words.map(u16::to_be_bytes).concat(), bytes].concat()
}

pub fn ipv6(bytes: &[u8]) -> Vec<u8> {
    [&[0x6000, 0, bytes.len() as u16, 0x1140].map(u16::to_be_bytes).concat(), &[1; 32][..], bytes].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn pcap(link_type: u32, frames: &[(i64, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 65535, link_type]);
    for (time, frame) in frames {
        bytes.extend(words(&[
            (time / 1_000_000) as u32,
            (time % 1_000_000) as u32,
            frame.len() as u32,
            frame.len() as u32,
        ]));
        bytes.extend(frame);
    }
    bytes
}

/// With times in nanoseconds.
pub fn pcapng(link_type: u32, frames: &[(i64, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = words(&[0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, u32::MAX, u32::MAX, 28]);
    bytes.extend(words(&[1, 32, link_type, 65535, 0x0001_0009, 9, 0, 32]));
    for (time, frame) in frames {
        let (length, padded, ticks) =
            (frame.len() as u32, frame.len().next_multiple_of(4), *time as u64 * 1000);
        bytes.extend(words(&[6, 32 + padded as u32, 0, (ticks >> 32) as u32, ticks as u32, length, length]));
        bytes.extend(frame.iter().chain(&[0; 3]).take(padded));
        bytes.extend(words(&[32 + padded as u32]));
    }
    bytes
}
