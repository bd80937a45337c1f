//! What goes on the air when a driver has more than one alert, and whom it names.

use fogwarn::codec::encode_status;
use fogwarn::{Format, Status};

use crate::common::bridge::{Bridge, at_10_hz};
use crate::common::cars::{Car, crossing, on_foot, sensed, walker};
use crate::common::obu::closing_in;
use crate::common::rsu::{Ica, site};
use crate::common::signals::{RED, Spat, simple_map};
use crate::common::{text, unix_us};

const MEET_S: f64 = 4.5;

fn bsm(car: Car) -> Car {
    Car { format: Format::Bsm, ..car }
}

/// Sends the statuses that `traffic` gives for each time and epoch, with a red for those from the south or with no
/// lights. Returns the ICAs, and how many RSAs there were.
fn broadcasts(
    allowed: &[&str],
    has_red: bool,
    traffic: impl Fn(f64, i64) -> Vec<Status>,
) -> (Vec<Ica>, usize) {
    let (node, mut rsu) = site(allowed);
    let [mut bridge, mut unit] = ["udp", "radio"].map(|listener| Bridge::udp(node.address(listener)));
    let epoch_us = unix_us();
    at_10_hz(epoch_us, MEET_S - 1.0, |time_s| {
        if has_red {
            unit.send(&simple_map());
            unit.send(&Spat::new(unix_us(), &[RED]).bytes());
        }
        for status in traffic(time_s, epoch_us) {
            if status.vehicle.format == Format::Protobuf { &mut bridge } else { &mut unit }
                .send(&encode_status(&status));
        }
    });
    let sent = rsu.messages();
    let rsas = sent.iter().filter(|datagram| text(datagram).contains("Type=RSA")).count();
    (sent.iter().filter_map(|datagram| Ica::read(datagram)).collect(), rsas)
}

fn of_cars<const N: usize>(cars: [Car; N]) -> impl Fn(f64, i64) -> Vec<Status> {
    move |time_s, epoch_us| cars.iter().map(|car| car.status(time_s, epoch_us)).collect()
}

/// A sensed pedestrian who is in the way of the car from the south, this far before the node.
fn pedestrian(before_m: f64, at_s: f64, time_s: f64, epoch_us: i64) -> Status {
    let person = Car { format: Format::Sdsm, through: (0.0, -before_m), ..walker(70, at_s) };
    on_foot(sensed(person.status(time_s, epoch_us), 9, 70))
}

#[test]
fn no_ica_is_sent_for_a_leader_who_should_keep_going() {
    let (icas, _) = broadcasts(&[], false, of_cars(closing_in(MEET_S).map(bsm)));
    assert!(!icas.is_empty() && icas.iter().all(|ica| ica.id == 2), "{icas:?}");
}

#[test]
fn a_pedestrian_in_a_cars_path_does_not_cost_it_the_icas_of_another_car() {
    let cars = of_cars(crossing(MEET_S).map(bsm));
    let traffic = |time_s, epoch_us| {
        [cars(time_s, epoch_us), vec![pedestrian(12.0, MEET_S - 1.0, time_s, epoch_us)]].concat()
    };
    for (allowed, has_rsas) in [(&["radio.broadcast=vehicles"][..], false), (&[], true)] {
        let (icas, rsas) = broadcasts(allowed, false, traffic);
        let [first, second] = [1, 2].map(|id| icas.iter().filter(|ica| ica.id == id).count());
        assert!(
            first >= 5 && first.abs_diff(second) <= 1 && (rsas > 0) == has_rsas,
            "{first} {second} {rsas}"
        );
    }
}

#[test]
fn a_pedestrian_in_a_runners_path_does_not_cost_it_its_icas() {
    let runner = bsm(Car { through: (0.0, -14.25), ..Car::new(1, 0.0, MEET_S - 0.5) });
    let traffic = |time_s, epoch_us| {
        vec![runner.status(time_s, epoch_us), pedestrian(14.25, MEET_S - 0.5, time_s, epoch_us)]
    };
    for allowed in [&["radio.broadcast=vehicles,red_light"][..], &[]] {
        let (icas, _) = broadcasts(allowed, true, traffic);
        assert!(icas.len() >= 5 && icas.iter().all(|ica| (ica.id, ica.intersection) == (1, 77)), "{icas:?}");
    }
}

/// Those that are not about car 1.
fn of_the_threat(icas: Vec<Ica>) -> Vec<Ica> {
    let icas: Vec<Ica> = icas.into_iter().filter(|ica| ica.place.0.abs() > 1.0).collect();
    assert!(
        icas.len() >= 5 && icas.iter().all(|ica| ica.id == icas[0].id && ica.core_id == ica.id),
        "{icas:?}"
    );
    icas
}

#[test]
fn an_ica_gives_its_threats_own_state_when_a_parked_car_has_the_same_id() {
    let [first, second] = crossing(MEET_S).map(bsm);
    let parked = Car { speed: 0.0, through: (200.0, 200.0), ..second };
    for ica in of_the_threat(broadcasts(&[], false, of_cars([parked, first, second])).0) {
        assert!((-55.0..0.0).contains(&ica.place.0) && (ica.speed_mps - 12.0).abs() < 0.1, "{ica:?}");
        assert!(ica.id > 2, "the parked car would take it for its own: {ica:?}");
    }
}

#[test]
fn a_threat_keeps_its_id_on_the_air_only_if_that_fits_and_is_nobody_elses() {
    let [first, second] = crossing(MEET_S);
    let bystander = bsm(Car { speed: 0.0, through: (200.0, 200.0), ..Car::new(3, 0.0, 0.0) });
    for (id, keeps_it) in [((1 << 32) + 1, false), (3, false), (4, true)] {
        let (icas, _) = broadcasts(&[], false, of_cars([bsm(first), Car { id, ..second }, bystander]));
        let on_air = of_the_threat(icas)[0].id;
        assert!((on_air == id) == keeps_it && ![1, 3].contains(&on_air), "{id} went as {on_air}");
    }
}
