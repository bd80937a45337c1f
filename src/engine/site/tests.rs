use super::*;
use crate::engine::prediction::exemplars::ExemplarPaths;
use crate::engine::site::{Elsewhere, Site};
use crate::engine::tracking::path_history::PathHistory;
use crate::store::site::{MAX_BYTES, decode, encode};
use crate::types::{Format, VehicleId};

/// A vehicle that drives north along `east` at 10 m/s for this long.
fn pieces(east: f32, seconds: usize) -> Vec<Piece> {
    let mut path_history = PathHistory::default();
    let motion = |tenth: usize| Motion {
        place: Vec2::new(east, (tenth % 4000) as f32),
        speed: 10.0,
        ..Motion::default()
    };
    let mut pieces: Vec<Piece> =
        (0..seconds * 10).filter_map(|tenth| path_history.extend(motion(tenth), Some(50.0), 0.1)).collect();
    pieces.extend(path_history.finish());
    pieces
}

fn teach(site: &mut PassageStore, vehicle: u64, east: f32, seconds: usize) {
    for piece in pieces(east, seconds) {
        site.offer(VehicleId::new(Format::Protobuf, vehicle).tag(), piece);
        site.learn_waiting(1);
    }
}

fn taught(vehicles: std::ops::Range<u64>) -> PassageStore {
    let mut site = PassageStore::default();
    vehicles.for_each(|vehicle| teach(&mut site, vehicle, 0.0, 10));
    site
}

/// How many exemplars a vehicle has on that road, and where they drove.
fn guidance(site: &PassageStore, north: f32) -> Option<(usize, f32)> {
    let motion = Motion { place: Vec2::new(0.0, north), speed: 10.0, ..Motion::default() };
    let exemplars = ExemplarPaths::find(site, &motion, motion.ahead(), u16::MAX)?;
    let [_, sideways_m] = exemplars.lead(&motion, &mut [Default::default()]);
    let sideways_m = (sideways_m * exemplars.similarity).reduce_add() / exemplars.similarity.reduce_add();
    Some((
        exemplars.similarity.to_array().iter().filter(|&&similarity| similarity > 0.0).count(),
        -sideways_m,
    ))
}

#[test]
fn one_vehicle_teaches_nothing_however_often_it_passes() {
    let mut site = PassageStore::default();
    (0..500).for_each(|_| teach(&mut site, 7, 0.0, 10));
    assert_eq!((guidance(&site, 50.0), site.passages()), (None, VEHICLE_SHARE.into()));
    (1..4).for_each(|vehicle| teach(&mut site, vehicle, 0.0, 10));
    assert_eq!(guidance(&site, 50.0), Some((4, 0.0)));
}

#[test]
fn a_long_journey_exemplars_along_its_whole_length() {
    let mut site = PassageStore::default();
    (0..3).for_each(|vehicle| teach(&mut site, vehicle, 0.0, 100));
    assert!((5..990).all(|north| guidance(&site, north as f32) == Some((3, 0.0))));
}

#[test]
fn a_lane_that_roadworks_have_moved_is_forgotten() {
    let mut site = taught(0..100);
    (100..200).for_each(|vehicle| teach(&mut site, vehicle, 1.5, 10));
    assert!((guidance(&site, 50.0).unwrap().1 - 1.5).abs() < 0.01);
}

#[test]
fn a_quiet_road_is_forgotten_after_a_week() {
    let mut site = taught(0..5);
    site.update(SteadyTime(10 * MAX_AGE));
    site.update(SteadyTime(11 * MAX_AGE));
    assert_eq!(site.passages(), 5);
    site.update(SteadyTime(11 * MAX_AGE + 1));
    assert_eq!((site.passages(), site.index.entries, guidance(&site, 50.0)), (0, 0, None));
}

#[test]
fn the_site_and_its_file_stay_bounded() {
    let mut site = PassageStore::default();
    (0..3000).for_each(|vehicle| teach(&mut site, vehicle, (vehicle % 50) as f32 * 9.0, 25));
    assert!((0.99..=1.0).contains(&site.fullness()));
    assert!((encode(&site.snapshot(&Frame::new(0.0, 0.0))).len() as u64) < MAX_BYTES);
}

#[test]
fn a_site_comes_back_from_its_file_even_after_the_node_is_surveyed_again() {
    let bytes = encode(&taught(0..5).snapshot(&Frame::new(50.0, 7.0)));
    let restored = |latitude, longitude| {
        decode(&bytes)
            .unwrap()
            .moved_to(&Frame::new(latitude, longitude))
            .map(|moved| Site::restore(moved).lanes)
    };
    assert_eq!(encode(&restored(50.0, 7.0).unwrap().snapshot(&Frame::new(50.0, 7.0))), bytes);
    let (count, east) = guidance(&restored(50.0, 7.000_01).unwrap(), 50.0).unwrap();
    assert!(count == 5 && (east + 0.717).abs() < 0.01);
    assert!(matches!(restored(50.01, 7.0), Err(Elsewhere(metres)) if (metres - 1112.0).abs() < 2.0));
}

#[test]
fn the_file_does_not_depend_on_the_vehicles_ids() {
    let [first, second] = [0..5, 900..905].map(|ids| encode(&taught(ids).snapshot(&Frame::new(0.0, 0.0))));
    assert_eq!(first, second);
}

#[test]
fn any_cut_or_changed_byte_is_noticed() {
    let bytes = encode(&taught(0..1).snapshot(&Frame::new(0.0, 0.0)));
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 0x10;
        assert!(decode(&changed).is_err() && decode(&bytes[..at]).is_err(), "byte {at}");
    }
}

#[test]
fn lanes_that_are_learned_from_poor_receivers_stay_apart_and_show_a_vehicles_offset() {
    let (mut site, mut rng) = (PassageStore::default(), Rng::new(1));
    // The right lane is four times as busy as the left.
    for vehicle in 0..3000 {
        let east = if vehicle % 5 == 0 { -3.6 } else { 0.0 } + rng.normal(1.0) as f32;
        for piece in pieces(east, 6) {
            site.offer(vehicle, Piece { error_m: Some(1.0), ..piece });
            site.learn_waiting(1);
        }
    }

    let profile = site.lane_map.profile(Vec2::new(0.0, 30.0), 0.0, Vec2::new(0.0, 1.0), 10.0).unwrap();
    let [quiet, between, busy] = [-3.6, -2.0, 0.0].map(|east| profile.likelihood(east));
    assert!(2.0 * between < quiet && quiet < busy, "{quiet} {between} {busy}");

    let matched = |east: f32, error_m: f32| {
        let (mut filter, ahead) = (map_matching::OffsetFilter::default(), Vec2::new(0.0, 1.0));
        for north in (5..55).step_by(6) {
            filter.predict(0.6);
            filter.update(
                &site.lane_map.profile(Vec2::new(east, north as f32), 0.0, ahead, 10.0).unwrap(),
                ahead,
                0.6,
            );
        }
        east - filter.estimate(error_m).mean.x
    };
    for (east, lane) in [(1.2, 0.0), (-1.0, 0.0), (-3.8, -3.6), (-4.8, -3.6)] {
        assert!((matched(east, 1.0) - lane).abs() < 0.45, "{east}: {}", matched(east, 1.0));
    }
    // A good receiver that is a lane away from all traffic is believed.
    assert!(matched(3.6, 0.4) > 2.5, "{}", matched(3.6, 0.4));
}
