//! Opens the files that users bring, however they were saved.

mod limit;
pub mod table;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use limit::MAX_RECORD;
pub use limit::RecordLimit;

pub type Stream = Box<dyn BufRead + Send>;

/// A file this large takes long enough to read to deserve a progress bar.
const LARGE: u64 = 32 << 20;

/// The bytes of a file, or of standard input for `-`, with any gzip undone.
pub fn open(path: &Path) -> Result<Stream> {
    let raw: Box<dyn Read + Send> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).context("cannot be opened")?;
        match file.metadata()?.len() {
            size if size >= LARGE && io::stderr().is_terminal() => {
                let style = ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {eta} left")?;
                let bar = ProgressBar::new(size).with_style(style).with_finish(ProgressFinish::AndClear);
                Box::new(bar.wrap_read(file))
            }
            _ => Box::new(file),
        }
    };
    let (start, stream) = peek(buffered(raw), 6).context("cannot be read")?;
    match start[..] {
        [0x1f, 0x8b, ..] => Ok(buffered(flate2::bufread::MultiGzDecoder::new(stream))),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("is a spreadsheet or a zip archive; unpack it, or save it as CSV")
        }
        [b'B', b'Z', b'h', ..] | [0xfd, b'7', b'z', b'X', b'Z', ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            bail!("is compressed, but not by gzip; unpack it, or pipe it in as -")
        }
        _ => Ok(stream),
    }
}

fn buffered(reader: impl Read + Send + 'static) -> Stream {
    Box::new(BufReader::with_capacity(1 << 16, reader))
}

/// Up to `count` first bytes, and the whole stream again.
pub fn peek(mut stream: Stream, count: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// The stream as UTF-8 with no byte-order mark. Bytes of a legacy code page pass unchanged: names and numbers are
/// ASCII in all of them. A line may be endless, so read it through a [`RecordLimit`].
pub fn text(stream: Stream) -> Stream {
    buffered(
        encoding_rs_io::DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(stream),
    )
}

/// Refuses a sample of [`text`] that has a zero byte.
pub fn ensure_text(sample: &[u8]) -> Result<()> {
    ensure!(
        !sample.contains(&0),
        "is not a text file, or is UTF-32, or UTF-16 with no byte-order mark; save it as UTF-8"
    );
    Ok(())
}

/// The whole of a small text file.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    text(open(path)?).take(MAX_RECORD as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_RECORD {
        bail!("is larger than 1 MiB");
    }
    ensure_text(&bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Outside text, made fit to stand in a message: quoted, escaped and short.
pub fn quoted(text: &str) -> String {
    let short: String = text.chars().take(60).collect();
    format!("{short:?}{}", if short.len() < text.len() { "…" } else { "" })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::testing::{file, utf16};

    #[test]
    fn encodings_and_gzip_all_give_the_same_text() {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(&utf16("ab\nc")).unwrap();
        for bytes in ["ab\nc".into(), "\u{feff}ab\nc".into(), utf16("ab\nc"), gzip.finish().unwrap()] {
            assert_eq!(read_text(file(&bytes).path()).unwrap(), "ab\nc", "{bytes:?}");
        }
    }

    #[test]
    fn utf_16_without_its_mark_is_named_as_that() {
        assert!(read_text(file(&utf16("ab")[2..]).path()).unwrap_err().to_string().contains("UTF-16"));
    }

    #[test]
    fn a_spreadsheet_is_named_as_one() {
        assert!(read_text(file(b"PK\x03\x04....").path()).unwrap_err().to_string().contains("spreadsheet"));
    }
}
