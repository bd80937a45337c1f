//! A virtual vehicle that gets in a real one's way, so that one car is enough for a demonstration.

use crate::types::time::{Micros, SECOND, seconds};
use crate::types::{Frame, RoadUser, Status, Vec2, VehicleId};

/// It sets out once the car has kept its speed and course for this long, within these changes.
const STEADY_FOR: Micros = SECOND;
const STEADY: (f32, f32) = (0.7, 4.0);
/// Below 18 km/h a contact is seldom warned of.
const MIN_SPEED_MPS: f32 = 5.0;
/// The two meet so long after it sets out, and it leaves this long after that.
const MEETS_AFTER: Micros = 5 * SECOND;
const LEAVES_AFTER: Micros = SECOND;
/// The node forgets one before the next comes.
const PAUSE: Micros = 4 * SECOND;

#[derive(Default)]
pub struct Opponent {
    /// The car's status at the start of its steady run.
    steady_since: Option<Status>,
    encounter: Option<Encounter>,
    count: u64,
}

struct Encounter {
    /// Its origin is where the car was at the start.
    frame: Frame,
    meeting: Vec2,
    meets_at: Micros,
    heading_deg: f32,
    speed_mps: f32,
}

impl Opponent {
    /// Its status at the time of the car's, while it is about.
    pub fn against(&mut self, car: &Status) -> Option<Status> {
        let now = car.sampled_at_unix_us?;
        let lasts = |encounter: &Encounter| {
            (-MEETS_AFTER..LEAVES_AFTER + PAUSE).contains(&(now - encounter.meets_at))
        };
        if !self.encounter.as_ref().is_some_and(lasts) {
            self.encounter = self.set_out(car, now);
        }

        let Encounter { frame, meeting, meets_at, heading_deg, speed_mps } = *self.encounter.as_ref()?;
        let place =
            meeting + Vec2::from_heading(heading_deg.to_radians()) * (speed_mps * seconds(now - meets_at));
        let (latitude_deg, longitude_deg) = frame.to_wgs84(place);
        let vehicle =
            VehicleId { number: car.vehicle.number.wrapping_add(self.count * 1_000_000), ..car.vehicle };
        (now < meets_at + LEAVES_AFTER).then_some(Status {
            sampled_at_unix_us: Some(now),
            speed_mps: Some(speed_mps),
            heading_deg: Some(heading_deg),
            position_error_m: Some(0.3),
            road_user: RoadUser::Car,
            ..Status::new(vehicle, latitude_deg, longitude_deg)
        })
    }

    fn set_out(&mut self, car: &Status, now: Micros) -> Option<Encounter> {
        let motion = |status: &Status| status.speed_mps.zip(status.heading_deg);
        let is_like = |first: &Status| {
            motion(first).zip(motion(car)).is_some_and(|(first, last)| {
                (last.0 - first.0).abs() < STEADY.0
                    && ((last.1 - first.1 + 540.0) % 360.0 - 180.0).abs() < STEADY.1
            })
        };
        let since = self.steady_since.filter(|first| is_like(first) && first.sampled_at_unix_us <= Some(now));
        let since = self.steady_since.insert(since.unwrap_or(*car)).sampled_at_unix_us?;
        let (speed, heading) =
            motion(car).filter(|&(speed, _)| speed >= MIN_SPEED_MPS && now - since >= STEADY_FOR)?;

        // From the right, standing ahead, from the left, and from behind.
        let (turn_deg, speed_mps) =
            [(270.0, 11.0), (0.0, 0.0), (90.0, 11.0), (0.0, speed + 9.0)][self.count as usize % 4];
        (self.count, self.steady_since) = (self.count + 1, None);
        Some(Encounter {
            frame: Frame::new(car.latitude_deg, car.longitude_deg),
            meeting: Vec2::from_heading(heading.to_radians()) * (speed * seconds(MEETS_AFTER)),
            meets_at: now + MEETS_AFTER,
            heading_deg: (heading + turn_deg) % 360.0,
            speed_mps,
        })
    }
}
