//! A `fogwarn obu` process, and the NMEA of a scripted car.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::SocketAddr;
use std::process::Stdio;

use serde_json::Value;

use super::cars::Car;
use super::node::http_get;
use super::{Running, eventually, fogwarn, json_lines};

pub struct Obu {
    process: Running,
    pub display: SocketAddr,
}

impl Obu {
    pub fn start(node: SocketAddr, id: u64, more: &[&str]) -> Self {
        let mut command = fogwarn();
        command.args(["obu", "--to", &node.to_string(), "--id", &id.to_string(), "--listen", "127.0.0.1:0"]);
        let piped = command.args(more).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = Running(piped.spawn().unwrap());

        let mut log = BufReader::new(process.0.stderr.take().unwrap()).lines().map_while(Result::ok);
        let line = log.next().unwrap();
        let display = line.rsplit_once("http://").expect(&line).1.trim_end_matches('/').parse().unwrap();
        std::thread::spawn(move || log.for_each(drop));
        Self { process, display }
    }

    /// For one that reads its standard input.
    pub fn feed(&mut self, text: &str) {
        self.process.0.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn screen(&self) -> Value {
        serde_json::from_str(&http_get(self.display, "/api/v1/display").unwrap().1).unwrap_or_default()
    }

    /// Calls `meanwhile` as it waits.
    pub fn await_service(&mut self, service: &str, mut meanwhile: impl FnMut(&mut Self)) -> Value {
        eventually(service, || {
            meanwhile(self);
            Some(self.screen()).filter(|screen| screen["service"] == service)
        })
    }

    /// Ends its input, and returns the warnings that it has printed.
    pub fn finish(mut self) -> Vec<Value> {
        let (child, mut printed) = (&mut self.process.0, Vec::new());
        drop(child.stdin.take());
        child.stdout.take().unwrap().read_to_end(&mut printed).unwrap();
        assert!(child.wait().unwrap().success());
        json_lines(&printed)
    }
}

pub fn sentence(body: &str) -> String {
    format!("${body}*{:02X}\r\n", body.bytes().fold(0, |sum, byte| sum ^ byte))
}

/// One fix of a receiver that states an error of half a metre.
pub fn nmea(car: &Car, time_s: f64, epoch_us: i64) -> String {
    let status = car.status(time_s, epoch_us);
    let at = jiff::Timestamp::from_microsecond(status.sampled_at_unix_us.unwrap()).unwrap();
    let angle = |degrees: f64, width, [plus, minus]: [char; 2]| {
        let (whole, minutes) = (degrees.abs().trunc(), degrees.abs().fract() * 60.0);
        format!("{whole:0width$}{minutes:09.6},{}", if degrees < 0.0 { minus } else { plus })
    };
    let place =
        [angle(status.latitude_deg, 2, ['N', 'S']), angle(status.longitude_deg, 3, ['E', 'W'])].join(",");
    let (time, date) = (at.strftime("%H%M%S%.3f"), at.strftime("%d%m%y"));
    let (knots, course) = (status.speed_mps.unwrap() * 3600.0 / 1852.0, status.heading_deg.unwrap());
    [
        format!("GNGGA,{time},{place},1,12,0.7,50.0,M,0.0,M,,"),
        format!("GNRMC,{time},A,{place},{knots:.3},{course:.2},{date},,,A"),
        format!("GNGST,{time},1.0,0.5,0.5,0.0,0.5,0.5,1.0"),
    ]
    .map(|body| sentence(&body))
    .concat()
}

/// Car 1 at 20 m/s closes on car 2 at 8 m/s. Their centres meet at `at_s`, their bumpers 0.375 s sooner.
pub fn closing_in(at_s: f64) -> [Car; 2] {
    [Car { speed: 20.0, ..Car::new(1, 0.0, at_s) }, Car { speed: 8.0, ..Car::new(2, 0.0, at_s) }]
}
