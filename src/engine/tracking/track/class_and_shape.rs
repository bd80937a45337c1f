//! What kind of road user a track is, and how large. A sensor's word on that changes from frame to frame.

use crate::types::{Format, RoadUser, Status, Vec2};

/// Each status moves a sensed size by this share, and fades the earlier votes by this much.
const SIZE_GAIN: f32 = 0.15;
const VOTES_KEPT: f32 = 0.97;
/// A vehicle says only now and then that it is an emergency vehicle. That holds for this many statuses.
const EMERGENCY_STATUSES: u8 = 30;

#[derive(Clone, Debug, Default)]
pub struct ClassAndShape {
    pub road_user: RoadUser,
    /// By kind.
    votes: [f32; RoadUser::ALL.len()],
    length: Option<f32>,
    width: Option<f32>,
    emergency_for: u8,
}

impl ClassAndShape {
    pub fn update(&mut self, status: &Status) {
        let is_sensed = status.vehicle.is_sensed();
        let blend = |known: Option<f32>, new: Option<f32>| match known.zip(new) {
            Some((known, new)) if is_sensed => Some(known + (new - known) * SIZE_GAIN),
            _ => new.or(known),
        };
        (self.length, self.width) = (blend(self.length, status.length_m), blend(self.width, status.width_m));

        self.emergency_for =
            if status.is_emergency { EMERGENCY_STATUSES } else { self.emergency_for.saturating_sub(1) };

        if status.road_user != RoadUser::Unknown {
            self.vote(status.road_user);
        } else if self.votes[self.road_user as usize] == 0.0 {
            self.road_user = self.guess(status);
        }
    }

    fn vote(&mut self, road_user: RoadUser) {
        self.votes.iter_mut().for_each(|votes| *votes *= VOTES_KEPT);
        self.votes[road_user as usize] += 1.0;
        if self.votes[road_user as usize] > self.votes[self.road_user as usize] {
            self.road_user = road_user;
        }
    }

    /// For one whose kind has never been stated.
    fn guess(&self, status: &Status) -> RoadUser {
        let speed = status.speed_mps.unwrap_or(0.0).abs();
        match (status.vehicle.format, self.width.zip(self.length)) {
            (Format::Psm | Format::Vam, _) => RoadUser::by_size(RoadUser::Pedestrian.usual_size(), speed),
            (_, Some((width, length))) if status.vehicle.is_sensed() => {
                RoadUser::by_size(Vec2::new(width, length), speed)
            }
            _ => RoadUser::Unknown,
        }
    }

    pub fn is_emergency(&self) -> bool {
        self.emergency_for > 0
    }

    /// Width (`x`) and length (`y`).
    pub fn size(&self) -> Vec2 {
        let usual = self.road_user.usual_size();
        Vec2::new(self.width.unwrap_or(usual.x), self.length.unwrap_or(usual.y))
    }
}
