//! Who should be warned in each slot: the headway rule, on the vehicles' true futures.

use crate::engine::EngineConfig;
use crate::lab::trace::{Journey, Trace};
use crate::types::Vec2;
use crate::types::time::{Micros, micros};

/// A vehicle that is in range in a slot.
#[derive(Clone, Copy, Debug)]
pub struct Present {
    pub id: u64,
    pub place: Vec2,
    /// The fewest slots between it and another vehicle at the same place.
    pub least_slots: Option<usize>,
}

impl Present {
    pub fn expects_warning(&self, within_slots: usize) -> bool {
        self.least_slots.is_some_and(|slots| slots <= within_slots)
    }
}

pub struct Truth {
    period: Micros,
    /// The slots that have a vehicle, in order, each sorted by id.
    slots: Vec<(Micros, Vec<Present>)>,
}

impl Truth {
    pub fn new(trace: &Trace, config: &EngineConfig) -> Self {
        let (period, rule) = (config.slot_period(), config.headway_rule());
        let mut slots = Vec::new();
        let (mut waiting, mut driving) = (trace.journeys.iter().peekable(), Vec::<&Journey>::new());
        let mut slot = 0;
        while let Some(next) = driving.first().or(waiting.peek()) {
            slot = slot.max(micros(next.start_s()) / period);
            let time_s = |ahead: usize| ((slot + ahead as i64) * period) as f64 / 1e6;
            driving.extend(std::iter::from_fn(|| {
                waiting.next_if(|journey| journey.start_s() <= time_s(0) + 1e-6)
            }));
            driving.retain(|journey| journey.end_s() >= time_s(0) - 1e-6);

            let future = |journey: &&Journey| {
                let place = journey.at(time_s(0))?.place;
                let points: Vec<Vec2> =
                    (1..=rule.points).map_while(|k| Some(journey.at(time_s(k))?.place)).collect();
                let reach = points.iter().map(|&point| (point - place).length()).fold(0.0, f32::max);
                let in_range = f64::from(place.length()) <= config.range_m;
                in_range.then_some((Present { id: journey.id, place, least_slots: None }, points, reach))
            };
            let mut futures: Vec<_> = driving.iter().filter_map(future).collect();
            for later in 1..futures.len() {
                let (earlier, [(b, b_points, b_reach), ..]) = futures.split_at_mut(later) else { continue };
                for (a, a_points, a_reach) in earlier {
                    if (a.place - b.place).length() < *a_reach + *b_reach + rule.distance_m {
                        let least = least_slots(a_points, b_points, rule.distance_m);
                        for vehicle in [&mut *a, &mut *b] {
                            vehicle.least_slots = vehicle.least_slots.into_iter().chain(least).min();
                        }
                    }
                }
            }
            let mut present: Vec<Present> = futures.into_iter().map(|(present, ..)| present).collect();
            present.sort_by_key(|vehicle| vehicle.id);
            slots.push((slot, present));
            slot += 1;
        }
        Self { period, slots }
    }

    pub fn at(&self, time: Micros) -> &[Present] {
        let found = self.slots.binary_search_by_key(&(time / self.period), |(slot, _)| *slot);
        found.map_or(&[], |index| &self.slots[index].1)
    }

    /// How many warnings are expected, over all slots and vehicles.
    pub fn expected(&self, within_slots: usize) -> u64 {
        let vehicles = self.slots.iter().flat_map(|(_, present)| present);
        vehicles.filter(|vehicle| vehicle.expects_warning(within_slots)).count() as u64
    }
}

fn least_slots(a: &[Vec2], b: &[Vec2], distance_m: f32) -> Option<usize> {
    let close = |(&p, &q): (&Vec2, &Vec2)| (p - q).dot(p - q) < distance_m * distance_m;
    let trails =
        |leader: &[Vec2], follower: &[Vec2], gap| leader.iter().zip(follower.iter().skip(gap)).any(close);
    (0..a.len().max(b.len())).find(|&gap| trails(a, b, gap) || trails(b, a, gap))
}
