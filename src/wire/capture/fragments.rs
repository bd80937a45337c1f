//! Puts IP fragments together again: a batch of more than twenty statuses is split on Ethernet.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

/// Fragments follow each other closely, so few datagrams are ever unfinished at once.
const MAX_UNFINISHED: usize = 32;
/// The largest datagram takes 52 of the smallest that IPv6 allows.
const MAX_PIECES: usize = 64;

/// A whole datagram is a fragment at offset 0 with no more to come.
pub struct Fragment<'a> {
    pub from: IpAddr,
    pub id: u32,
    pub offset: usize,
    pub more: bool,
    pub bytes: &'a [u8],
}

/// By offset: the bytes, and whether more follow.
type Pieces = BTreeMap<usize, (Vec<u8>, bool)>;

#[derive(Default)]
pub struct Fragments(VecDeque<((IpAddr, u32), Pieces)>);

impl Fragments {
    /// The datagram, if this fragment completes it.
    pub fn complete<'a>(&mut self, fragment: Fragment<'a>) -> Option<Cow<'a, [u8]>> {
        if fragment.offset == 0 && !fragment.more {
            return Some(fragment.bytes.into());
        }
        let key = (fragment.from, fragment.id);
        let known = self.0.iter().position(|(other, _)| *other == key);
        let mut pieces =
            known.and_then(|index| self.0.remove(index)).map(|(_, pieces)| pieces).unwrap_or_default();
        pieces.insert(fragment.offset, (fragment.bytes.to_vec(), fragment.more));

        let mut datagram = Vec::new();
        for (&offset, (bytes, more)) in &pieces {
            if offset != datagram.len() {
                break;
            }
            datagram.extend_from_slice(bytes);
            if !more {
                return Some(datagram.into());
            }
        }
        if pieces.len() < MAX_PIECES {
            self.0.truncate(MAX_UNFINISHED - 1);
            self.0.push_front((key, pieces));
        }
        None
    }
}
