//! All that the node has learned: where vehicles drive, and apart from that where people walk and cycle.

use super::memory::Site;
use super::snapshot::{Elsewhere, Snapshot};
use crate::model::geometry::path::Piece;
use crate::model::time::Micros;
use crate::model::{Frame, RoadUser};

/// People get this part of the room that vehicles have.
const FOOTWAY_SHARE: usize = 4;

#[derive(Debug)]
pub struct Ways {
    pub lanes: Site,
    footways: Site,
}

impl Default for Ways {
    fn default() -> Self {
        Self { lanes: Site::default(), footways: Site::smaller_by(FOOTWAY_SHARE) }
    }
}

impl Ways {
    pub fn of(&self, road_user: RoadUser) -> &Site {
        if road_user.is_person() { &self.footways } else { &self.lanes }
    }

    pub fn offer(&mut self, tag: u16, piece: Piece) {
        if piece.of_person { &mut self.footways } else { &mut self.lanes }.offer(tag, piece);
    }

    pub fn each(&mut self, change: impl Fn(&mut Site)) {
        [&mut self.lanes, &mut self.footways].into_iter().for_each(change);
    }

    pub fn tend(&mut self, now: Micros) {
        self.each(|site| site.tend(now));
    }

    pub fn passages(&self) -> usize {
        self.lanes.passages() + self.footways.passages()
    }

    /// Changes whenever either does.
    pub fn revision(&self) -> u64 {
        self.lanes.revision().wrapping_add(self.footways.revision().rotate_left(16))
    }

    pub fn snapshot(&self, frame: &Frame) -> Snapshot {
        Snapshot { footways: self.footways.snapshot(frame).passages, ..self.lanes.snapshot(frame) }
    }

    pub fn restore(snapshot: Snapshot, frame: &Frame) -> Result<Self, Elsewhere> {
        let (snapshot, mut ways) = (snapshot.moved_to(frame)?, Self::default());
        ways.lanes.restore(snapshot.passages);
        ways.footways.restore(snapshot.footways);
        Ok(ways)
    }
}
