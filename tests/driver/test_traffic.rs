//! Test traffic is warned, and leaves no trace.

use fogwarn::Format;
use fogwarn::codec::{decode_downlink, encode_status};
use nix::sys::signal::Signal;

use crate::common::bridge::{Bridge, at_10_hz};
use crate::common::cars::{Car, crossing};
use crate::common::node::Node;
use crate::common::obu::{Obu, nmea};
use crate::common::rsu::{Ica, site};
use crate::common::{POSITION, fogwarn, json_lines, project_file, setting, succeed, unix_us};

const PREFIX: &[u8] = b"fogwarn-test:";

#[test]
fn test_vehicles_are_warned_only_of_each_other_and_nothing_of_them_is_kept_or_broadcast() {
    let folder = tempfile::tempdir().unwrap();
    let keeps = ["node.state_dir", "recorder.dir"].map(|key| setting(key, folder.path()));
    let (mut node, mut rsu) = site(&[&keeps[0], &keeps[1]]);
    let [mut bridge, mut radio, mut real] =
        ["udp", "radio", "udp"].map(|name| Bridge::udp(node.address(name)));

    // The real car has the id of a test car, and drives into them all.
    let by_radio = crossing(4.0).map(|car| Car { format: Format::Bsm, through: (100.0, 100.0), ..car });
    let (real_car, epoch_us) = (Car::new(1, 270.0, 4.0), unix_us());
    at_10_hz(epoch_us, 3.5, |time_s| {
        let as_test = |car: &Car| [PREFIX, &encode_status(&car.status(time_s, epoch_us))].concat();
        crossing(4.0).iter().for_each(|car| bridge.send(&as_test(car)));
        by_radio.iter().for_each(|car| radio.send(&as_test(car)));
        real.send(&encode_status(&real_car.status(time_s, epoch_us)));
    });

    let state = node.json("/api/v1/state");
    let vehicles = state["vehicles"].as_array().unwrap().iter();
    let mut ids: Vec<_> = vehicles.map(|each| (each["id"].as_str().unwrap(), each["test"] == true)).collect();
    ids.sort_unstable();
    assert_eq!(
        ids,
        [("1", false), ("test:1", true), ("test:2", true), ("test:bsm:1", true), ("test:bsm:2", true)]
    );

    let replies = |bridge: &mut Bridge| {
        bridge.messages().into_iter().map(|each| each.strip_prefix(PREFIX).unwrap().to_vec())
    };
    let warnings: Vec<_> =
        replies(&mut bridge).flat_map(|message| decode_downlink(&message).unwrap()).collect();
    assert!(
        warnings.len() > 10
            && warnings.iter().all(|each| each.vehicle.number + each.other_vehicle.number == 3)
    );
    let named: Vec<_> = replies(&mut radio).map(|message| Ica::read(&message).unwrap().id).collect();
    assert!(named.contains(&1) && named.contains(&2), "{named:?}");
    assert!(real.messages().is_empty() && rsu.messages().is_empty());
    assert_eq!(node.metric("conflicts_total") + node.metric("warnings_sent_total"), 0.0);

    let real_statuses = node.metric("statuses_received_total") as usize;
    assert!(node.stop(Signal::SIGTERM).success() && real_statuses <= 36);
    assert!(succeed(fogwarn().arg("events").arg(folder.path())).stdout.is_empty());
    let files = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
    let recordings = files.filter(|path| path.extension().is_some_and(|ending| ending == "pcap"));
    assert_eq!(json_lines(&succeed(fogwarn().arg("decode").args(recordings)).stdout).len(), real_statuses);

    let node = Node::start(&[&keeps[0]]);
    assert!(node.json("/api/v1/lanes")["paths"].as_array().unwrap().len() <= 1);
}

#[test]
fn drive_gets_the_broadcasts_of_its_test_back() {
    let (node, mut rsu) = site(&[]);
    let mut drive = fogwarn();
    drive.arg("drive").arg(project_file("traffic/junction.xml.gz")).args(POSITION);
    drive.args(["--test", "--format", "cam", "--duration", "6", "--to", &node.address("radio").to_string()]);
    let lines = json_lines(&succeed(&mut drive).stdout);
    assert!(!lines.is_empty() && lines.iter().all(|line| line["broadcast"] == "denm"), "{lines:?}");
    assert!(rsu.messages().is_empty());
}

#[test]
fn a_virtual_opponent_crosses_a_lone_cars_way() {
    let (node, car) = (Node::start(&[]), Car { speed: 7.0, ..Car::new(1, 30.0, 0.0) });
    let (mut unit, epoch_us) =
        (Obu::start(node.address("udp"), 1, &["--nmea", "-", "--opponent"]), unix_us());
    at_10_hz(epoch_us, 5.0, |time_s| unit.feed(&nmea(&car, time_s, epoch_us)));

    let screen = unit.screen();
    assert!(screen["test"] == true && screen["service"] == "covered", "{screen}");
    let first = unit.finish().remove(0);
    assert!(first["advice"] == "brake" && first["kind"] == "crossing", "{first}");
    assert!((20.0..90.0).contains(&first["other_bearing_deg"].as_f64().unwrap()), "{first}");
    assert_eq!(node.metric("statuses_received_total"), 0.0);
}
