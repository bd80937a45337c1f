//! `fogwarn obu` between a receiver and a live node.

use std::fs::File;
use std::io::Write;
use std::net::{TcpListener, UdpSocket};
use std::process::{Command, Stdio};

use fogwarn::codec::decode_uplink;
use nix::sys::signal::Signal;
use serde_json::Value;

use crate::common::bridge::{Bridge, at_10_hz};
use crate::common::cars::{Car, TOUCH_S, crossing};
use crate::common::node::Node;
use crate::common::obu::{Obu, closing_in, nmea, sentence};
use crate::common::{eventually, file, fogwarn, succeed, text, unix_us};

const STDIN: [&str; 2] = ["--nmea", "-"];

/// Gives the present fix of a car that drives slowly past the node.
fn cruising(east_m: f64) -> impl Fn() -> String {
    let (car, epoch_us) = (Car { speed: 2.0, through: (east_m, 0.0), ..Car::new(1, 0.0, 0.0) }, unix_us());
    move || nmea(&car, (unix_us() - epoch_us) as f64 / 1e6, epoch_us)
}

#[test]
fn a_follower_is_told_to_brake_and_its_leader_to_keep_going() {
    let (node, cars) = (Node::start(&[]), closing_in(5.0));
    let (mut units, epoch_us) = (cars.map(|car| Obu::start(node.address("udp"), car.id, &STDIN)), unix_us());
    at_10_hz(epoch_us, 3.8, |time_s| {
        units.iter_mut().zip(&cars).for_each(|(unit, car)| unit.feed(&nmea(car, time_s, epoch_us)));
    });
    assert_eq!(
        units.each_ref().map(|unit| unit.screen()["warning"]["advice"].clone()),
        ["brake", "keep_going"]
    );
    eventually("the display to clear", || units[0].screen()["warning"].is_null().then_some(()));
    assert_eq!(units.map(|unit| unit.finish()[0]["advice"].clone()), ["brake", "keep_going"]);
}

#[test]
fn each_fix_goes_once_with_its_own_time_and_accuracy_and_damage_is_counted() {
    let (socket, car) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Car::new(7, 90.0, 0.0));
    socket.set_nonblocking(true).unwrap();
    let fix = |time_s| nmea(&car, time_s, 1_700_000_000_000_000);
    let spoiled = fix(0.2).replace(",90.00,", ",91.00,");
    let lines = [fix(0.0), fix(0.1), fix(0.1), fix(0.0), spoiled, sentence("GNRMC,,V,,,,,,,,,,N"), fix(0.4)];

    let (to, log) = (socket.local_addr().unwrap().to_string(), file(lines.concat()));
    let output = succeed(fogwarn().args(["obu", "--id", "7", "--to", &to, "--nmea"]).arg(log.path()));
    assert!(text(&output.stderr).contains("Fixes sent: 3. Fix lost: 1. Damaged sentences: 1."));

    let mut sent = Vec::new();
    Bridge::Udp(socket)
        .messages()
        .iter()
        .for_each(|message| decode_uplink(message, |each| sent.push(each.unwrap())));
    let times: Vec<_> = sent.iter().map(|status| status.sampled_at_unix_us.unwrap() % 1_000_000).collect();
    assert_eq!(times, [0, 100_000, 400_000]);
    assert!((sent[2].position_error_m.unwrap() - 0.5).abs() < 1e-6 && sent[2].heading_deg == Some(90.0));
    assert!((sent[2].speed_mps.unwrap() - 12.0).abs() < 0.01);
}

#[test]
fn the_display_says_what_is_missing_and_recovers_by_itself() {
    let (node, fix) = (Node::start(&[]), cruising(0.0));
    let mut unit = Obu::start(node.address("udp"), 1, &STDIN);
    assert_eq!(unit.screen()["service"], "no_receiver");
    unit.await_service("covered", |unit| unit.feed(&fix()));

    let screen = unit.await_service("no_fix", |unit| unit.feed(&sentence("GNRMC,,V,,,,,,,,,,N")));
    assert_eq!(screen["counts"]["lost_fixes"], 1);
    unit.await_service("covered", |unit| unit.feed(&fix()));
    let frozen = fix();
    unit.await_service("no_fix", |unit| unit.feed(&frozen));
    unit.await_service("no_receiver", |_| {});
    unit.await_service("poor_fix", |unit| {
        unit.feed(&fix());
        std::thread::sleep(std::time::Duration::from_millis(900));
    });

    node.signal(Signal::SIGSTOP);
    unit.await_service("no_node", |unit| unit.feed(&fix()));
    node.signal(Signal::SIGCONT);
    unit.await_service("covered", |unit| unit.feed(&fix()));
    let far_away = cruising(3000.0);
    unit.await_service("out_of_range", |unit| unit.feed(&far_away()));
}

#[test]
fn a_serial_receiver_that_is_unplugged_is_found_again() {
    let (node, fix, folder) = (Node::start(&[]), cruising(0.0), tempfile::tempdir().unwrap());
    let path = folder.path().join("ttyACM0");
    let plug_in = || {
        let terminal =
            nix::pty::posix_openpt(nix::fcntl::OFlag::O_RDWR | nix::fcntl::OFlag::O_CLOEXEC).unwrap();
        nix::pty::unlockpt(&terminal).unwrap();
        std::os::unix::fs::symlink(nix::pty::ptsname_r(&terminal).unwrap(), &path).unwrap();
        File::from(std::os::fd::OwnedFd::from(terminal))
    };
    let mut receiver = plug_in();
    let mut unit =
        Obu::start(node.address("udp"), 1, &["--nmea", path.to_str().unwrap(), "--baud", "115200"]);
    unit.await_service("covered", |_| receiver.write_all(fix().as_bytes()).unwrap());

    std::fs::remove_file(&path).unwrap();
    drop(receiver);
    assert_eq!(unit.await_service("no_receiver", |_| {})["counts"]["unplugged"], 1);
    let mut receiver = plug_in();
    unit.await_service("covered", |_| receiver.write_all(fix().as_bytes()).unwrap());
}

/// Ends `gpsfake` in the way that makes it end its gpsd too.
struct Gpsfake(std::process::Child);

impl Drop for Gpsfake {
    fn drop(&mut self) {
        let _ = nix::sys::signal::kill(nix::unistd::Pid::from_raw(self.0.id() as i32), Signal::SIGINT);
        let _ = self.0.wait();
    }
}

/// Each car's first warning on its display, and how long before `touch_s` that was by its receiver's time.
///
/// `gpsfake` keeps no exact time, so the lead is taken from where the car then is.
fn through_gpsd(cars: [Car; 2], touch_s: f64) -> [(Value, f64); 2] {
    let (node, epoch_us) = (Node::start(&[]), unix_us() / 1_000_000 * 1_000_000);
    let ports =
        [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap()).map(|at| at.local_addr().unwrap());
    let logs = cars.map(|car| {
        file(
            (0..(touch_s * 10.0) as i32)
                .map(|tenths| nmea(&car, f64::from(tenths) / 10.0, epoch_us))
                .collect::<String>(),
        )
    });
    let units =
        [0, 1].map(|k| Obu::start(node.address("udp"), cars[k].id, &["--gpsd", &ports[k].to_string()]));
    let _receivers = [0, 1].map(|k| {
        let mut command = Command::new("gpsfake");
        command
            .args(["-1", "-q", "-n", "-c", "0.032", "-P", &ports[k].port().to_string()])
            .arg(logs[k].path());
        Gpsfake(command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().unwrap())
    });

    let mut shown = [None, None];
    eventually("both warnings", || {
        let state = node.json("/api/v1/state");
        for (k, shown) in shown.iter_mut().enumerate().filter(|(_, shown)| shown.is_none()) {
            let warning = units[k].screen()["warning"].take();
            *shown = (!warning.is_null()).then(|| (warning, touch_s - time_of(&cars[k], &state)));
        }
        shown[0].clone().zip(shown[1].clone()).map(Into::into)
    })
}

/// The time at which a car on an axis is where the node has it.
fn time_of(car: &Car, state: &Value) -> f64 {
    let vehicles = state["vehicles"].as_array().unwrap();
    let own = vehicles.iter().find(|each| each["id"] == car.id.to_string().as_str()).unwrap();
    car.at_s + own["calibrated"][usize::from(car.heading_deg == 0.0)].as_f64().unwrap() / car.speed
}

#[test]
#[ignore = "needs gpsd and gpsfake"]
fn two_units_behind_gpsd_show_the_right_advice_two_seconds_before_a_crash() {
    for (cars, touch_s, advice) in [
        (crossing(10.0), 10.0 - TOUCH_S, ["brake", "brake"]),
        (closing_in(10.0), 10.0 - 0.375, ["brake", "keep_going"]),
    ] {
        for ((warning, lead_s), advice) in through_gpsd(cars, touch_s).into_iter().zip(advice) {
            println!("{} {advice}: {lead_s:.2} s before", warning["kind"]);
            assert!(warning["advice"] == advice && lead_s >= 2.0, "{lead_s} s before: {warning}");
        }
    }
}
