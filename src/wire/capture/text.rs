//! One hex datagram a line, optionally after a Unix time.

use std::io::{self, BufRead};

use anyhow::{Context, Result, bail};

use super::packet::Content;
use crate::input::{RecordLimit, Stream, quoted};
use crate::types::time::{Micros, micros};
use crate::types::{DropReason, Origin};
use crate::wire::envelope::Dialect;

/// If this many first lines are no packets, the file is something else.
const MAX_BAD_LINES: usize = 20;

/// Whether one of its first lines is a datagram. A short row of whole numbers could pass for one.
pub fn has_packets(text: &[u8]) -> bool {
    let is_packet = |line: &str| {
        let has_letters = line.contains(|c: char| matches!(c.to_ascii_lowercase(), 'a'..='f'));
        has_letters && parse(line.trim()).is_some_and(|(_, bytes)| bytes.len() >= 20)
    };
    let text = String::from_utf8_lossy(text);
    text.split(['\r', '\n'])
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .take(MAX_BAD_LINES)
        .any(is_packet)
}

/// With `has_steps`, a line that holds only a number is a time, and not a datagram.
pub fn read(
    text: Stream,
    has_steps: bool,
    mut each: impl FnMut(Option<Micros>, Content) -> Result<()>,
) -> Result<()> {
    // Bad lines before the first good one are held back, so that a wrong file prints nothing but its error.
    let (mut held_back, mut first_bad) = ((!has_steps).then_some(0), None);
    let (mut text, mut bytes) = (RecordLimit::new(text, "the line"), Vec::new());
    for number in 1u64.. {
        bytes.clear();
        text.renew();
        if !read_line(&mut text, &mut bytes).with_context(|| format!("line {number}"))? {
            break;
        }
        let line = String::from_utf8_lossy(&bytes);
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        if let Some(seconds) =
            has_steps.then(|| line.parse::<f64>().ok()).flatten().filter(|time| time.is_finite())
        {
            each(Some(micros(seconds)), Content::Step)?;
            continue;
        }
        match (parse(line), &mut held_back) {
            (Some((time, bytes)), _) => {
                (0..held_back.take().unwrap_or(0))
                    .try_for_each(|_| each(None, Content::Rejected(DropReason::Malformed)))?;
                let dialect =
                    if crate::wire::protobuf::is_uplink(&bytes) { Dialect::Protobuf } else { Dialect::Radio };
                each(time, Content::Message(Origin::Unknown, dialect, bytes))?;
            }
            (None, None) => each(None, Content::Rejected(DropReason::Malformed))?,
            (None, Some(MAX_BAD_LINES)) => break,
            (None, Some(count)) => {
                *count += 1;
                first_bad.get_or_insert_with(|| format!("line {number} is {}", quoted(line)));
            }
        }
    }
    if let Some((_, line)) = held_back.zip(first_bad) {
        bail!("is not pcap, pcapng or text with one hex datagram a line: {line}");
    }
    Ok(())
}

/// A line ends with a line feed, a carriage return or both. False at the end of the text.
fn read_line(text: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    loop {
        let buffer = text.fill_buf()?;
        let end = buffer.iter().position(|byte| b"\r\n".contains(byte));
        line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
        let used = end.map_or(buffer.len(), |end| end + 1 + usize::from(buffer[end..].starts_with(b"\r\n")));
        text.consume(used);
        if end.is_some() || used == 0 {
            return Ok(end.is_some() || !line.is_empty());
        }
    }
}

fn parse(line: &str) -> Option<(Option<Micros>, Vec<u8>)> {
    let line = line.replace('"', "");
    // The last comma ends the time; one before it is a decimal mark.
    let (time, hex) = match line.split_once([' ', '\t', ';']).or_else(|| line.rsplit_once(',')) {
        // Two digits and a space are the first byte of spaced hex.
        Some((first, _)) if first.len() == 2 && line.split_whitespace().count() > 2 => (None, line.as_str()),
        Some(("-", hex)) => (None, hex),
        Some((time, hex)) => {
            let seconds: f64 = time.trim_end_matches(',').replace(',', ".").parse().ok()?;
            (Some(micros(Some(seconds).filter(|seconds| seconds.is_finite())?)), hex)
        }
        None => (None, line.as_str()),
    };
    Some((time, crate::wire::hex(hex.trim().trim_start_matches("0x"))?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_may_start_with_a_time_and_space_its_bytes() {
        for (line, time) in [
            ("0a01ff", None),
            ("-\t0A01FF", None),
            ("0a 01 ff", None),
            ("1700000000.25 0a01ff", Some(1_700_000_000_250_000)),
            ("12,5;0a:01:ff", Some(12_500_000)),
            ("12,0a01ff", Some(12_000_000)),
        ] {
            assert_eq!(parse(line), Some((time, vec![0x0a, 1, 0xff])), "{line}");
        }
        assert_eq!(["0a0", "nan 0a", "time,id,x,y"].map(parse), [None, None, None]);
    }
}
