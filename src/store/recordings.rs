//! A folder of pcap files under a size cap, in which the oldest gives way.

use std::collections::VecDeque;
use std::fs::{
    File, {self},
};
use std::io::{
    Write, {self},
};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::model::time::{Micros, SECOND};
use crate::wire::capture::write::{file_header, record_lengths};

/// The cap is split into this many files, so that seven eighths of it are always kept.
const PARTS: u64 = 8;
/// Each start of the node opens a new file, so there can be more.
const MAX_FILES: usize = 1000;

pub struct Recordings {
    folder: PathBuf,
    cap: u64,
    /// Each file's number, path and size; oldest first. `open` is the last.
    kept: VecDeque<(u64, PathBuf, u64)>,
    open: Option<File>,
}

/// The number in the name of one of the recorder's own files. No other file is ever touched.
fn number(name: &str) -> Option<u64> {
    let (number, time) = name.strip_prefix("fogwarn-")?.strip_suffix(".pcap")?.split_once('-')?;
    time.parse::<i64>().ok().and(number.parse::<u32>().ok().map(u64::from))
}

impl Recordings {
    pub fn new(folder: &Path, cap: u64) -> Self {
        Self { folder: folder.into(), cap, kept: VecDeque::new(), open: None }
    }

    /// Makes the folder, and finds out what is in it. Others may have deleted some of that, or all.
    pub fn survey(&mut self) -> io::Result<()> {
        super::files::prepare_folder(&self.folder)?;
        let mut kept = Vec::new();
        for entry in fs::read_dir(&self.folder)? {
            let entry = entry?;
            if let (Some(number), Ok(about)) = (entry.file_name().to_str().and_then(number), entry.metadata())
            {
                kept.push((number, entry.path(), about.len()));
            }
        }
        kept.sort();
        self.kept = kept.into();
        Ok(())
    }

    /// Whether the open file is still in the folder, as it was left.
    fn is_intact(&self) -> bool {
        self.kept
            .back()
            .is_some_and(|(_, path, size)| fs::metadata(path).is_ok_and(|about| about.len() == *size))
    }

    /// After a failure, says how many records were lost. Every file stays readable.
    pub fn write(&mut self, mut records: &[u8], now: Micros) -> Result<(), (io::Error, usize)> {
        if !self.is_intact() {
            self.open = None;
        }

        while !records.is_empty() {
            let written =
                self.write_some(records, now).map_err(|error| (error, record_lengths(records).count()))?;
            records = &records[written..];
        }
        Ok(())
    }

    fn write_some(&mut self, records: &[u8], now: Micros) -> io::Result<usize> {
        let (Some(file), Some((_, _, size))) = (&mut self.open, self.kept.back_mut()) else {
            return self.start_file(now).map(|()| 0);
        };
        let ends = record_lengths(records).scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        let Some(end) = ends.take_while(|&end| *size + end as u64 <= self.cap / PARTS).last() else {
            self.open = None;
            return Ok(0);
        };
        // Half a record would make all that follows it unreadable.
        if let Err(error) = file.write_all(&records[..end]) {
            let mended = file.set_len(*size).is_ok();
            self.open.take_if(|_| !mended);
            return Err(error);
        }
        *size += end as u64;
        Ok(end)
    }

    fn start_file(&mut self, now: Micros) -> io::Result<()> {
        self.survey()?;
        let number = self.kept.back().map_or(1, |(number, ..)| number + 1);
        self.make_room()?;

        let path = self.folder.join(format!("fogwarn-{number:08}-{}.pcap", now / SECOND));
        let mut file = File::options().append(true).create_new(true).mode(0o640).open(&path)?;
        let header = file_header();
        file.write_all(&header).inspect_err(|_| drop(fs::remove_file(&path)))?;

        self.kept.push_back((number, path, header.len() as u64));
        self.open = Some(file);
        Ok(())
    }

    /// Deletes the oldest files until one more fits.
    fn make_room(&mut self) -> io::Result<()> {
        loop {
            let used: u64 = self.kept.iter().map(|(.., size)| size).sum();
            if used + self.cap / PARTS <= self.cap && self.kept.len() < MAX_FILES {
                return Ok(());
            }
            match fs::remove_file(&self.kept[0].1) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => drop(self.kept.pop_front()),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::capture::write::append;
    use crate::wire::capture::{
        Content, Ending, {self},
    };

    #[test]
    fn the_newest_records_are_kept_whole_under_the_cap_across_restarts() {
        let (folder, cap) = (tempfile::tempdir().unwrap(), 1 << 20);
        fs::write(folder.path().join("notes.pcap"), vec![0; 2 << 20]).unwrap();
        for run in 0..3 {
            let mut records = Vec::new();
            for time in run * 900..(run + 1) * 900 {
                let from = if time % 2 == 0 { "[::1]:5" } else { "192.0.2.1:5" };
                append(&mut records, time, from.parse().unwrap(), 17100, &[0x0a; 1000]);
            }
            Recordings::new(folder.path(), cap).write(&records, 0).unwrap();
        }
        let mut recordings = Recordings::new(folder.path(), cap);
        recordings.survey().unwrap();
        let (kept, mut times) = (recordings.kept, Vec::new());
        assert!(
            kept.iter().map(|(.., size)| size).sum::<u64>() <= cap
                && folder.path().join("notes.pcap").exists()
        );
        for (_, path, _) in kept {
            let ending = capture::read(crate::input::open(&path).unwrap(), &[17100], |packet| {
                assert!(matches!(packet.content, Content::Uplink(_, bytes) if bytes == [0x0a; 1000]));
                times.extend(packet.time);
                Ok(())
            });
            assert_eq!(ending.unwrap(), Ending::Whole);
        }
        assert!(times.len() > 700 && times == (2700 - times.len() as i64..2700).collect::<Vec<_>>());
    }
}
