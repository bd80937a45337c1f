//! gpsd's JSON reports.

use serde::Deserialize;

use super::report::{Accuracy, Fix, Recent, Report};

pub const WATCH: &[u8] = b"?WATCH={\"enable\":true,\"json\":true};\n";

#[derive(Deserialize)]
#[serde(tag = "class", rename_all = "UPPERCASE")]
enum Message {
    Tpv(Tpv),
    Gst {
        lat: Option<f32>,
        lon: Option<f32>,
        alt: Option<f32>,
    },
    Device(Device),
    Devices {
        devices: Vec<Device>,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
struct Tpv {
    mode: u8,
    time: Option<String>,
    lat: Option<f64>,
    lon: Option<f64>,
    speed: Option<f32>,
    track: Option<f32>,
    #[serde(rename = "altHAE")]
    elevation: Option<f32>,
    eph: Option<f32>,
}

#[derive(Deserialize)]
struct Device {
    driver: Option<String>,
    /// A time, or 0 once it has gone.
    activated: Option<serde_json::Value>,
}

#[derive(Default)]
pub struct Parser {
    accuracy: Recent<Accuracy>,
    /// Only then is `eph` the receiver's own. Otherwise gpsd makes it up from the satellites' geometry.
    is_u_blox: bool,
}

impl Parser {
    pub fn read(&mut self, line: &str) -> Option<Report> {
        match serde_json::from_str(line) {
            Err(_) => return Some(Report::Damaged),
            Ok(Message::Tpv(tpv)) if tpv.mode < 2 => return Some(Report::NoFix),
            Ok(Message::Tpv(tpv)) => return self.fix(&tpv).map(Report::Fix),
            Ok(Message::Gst { lat, lon, alt }) => self.accuracy.set(Accuracy::new(lat, lon, alt)),
            Ok(Message::Device(Device { activated: Some(time), .. })) if time == 0 => {
                return Some(Report::Unplugged("gpsd has lost its receiver".into()));
            }
            Ok(Message::Device(device)) => self.note_driver(&device),
            Ok(Message::Devices { devices }) => devices.iter().for_each(|device| self.note_driver(device)),
            Ok(Message::Other) => {}
        }
        None
    }

    fn note_driver(&mut self, device: &Device) {
        self.is_u_blox = device.driver.as_ref().map_or(self.is_u_blox, |driver| driver == "u-blox");
    }

    /// gpsd may report a fix several times as its sentences come in. One without a speed is not yet whole.
    fn fix(&mut self, tpv: &Tpv) -> Option<Fix> {
        let time = tpv.time.as_ref()?.parse::<jiff::Timestamp>().ok()?.as_microsecond();
        let position_m =
            tpv.eph.filter(|_| self.is_u_blox).map(|radius_m| radius_m / std::f32::consts::SQRT_2);
        Some(Fix {
            time,
            latitude_deg: tpv.lat?,
            longitude_deg: tpv.lon?,
            speed_mps: Some(tpv.speed?),
            course_deg: tpv.track,
            elevation_m: tpv.elevation,
            accuracy: self.accuracy.at(time).unwrap_or(Accuracy { position_m, elevation_m: None }),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_error_that_the_receiver_states_is_passed_on() {
        let mut parser = Parser::default();
        let mut error_after = |line: &str| {
            assert_eq!(parser.read(line), None);
            let tpv = r#"{"class":"TPV","mode":3,"time":"1970-01-01T00:00:01.200Z","lat":1,"lon":2,"speed":3,"eph":2.83}"#;
            let Some(Report::Fix(fix)) = parser.read(tpv) else { panic!() };
            assert_eq!((fix.time, fix.speed_mps), (1_200_000, Some(3.0)));
            fix.accuracy.position_m.map(|metres| (metres * 10.0).round())
        };
        assert_eq!(error_after(r#"{"class":"DEVICES","devices":[{"driver":"NMEA0183"}]}"#), None);
        assert_eq!(
            error_after(r#"{"class":"DEVICE","driver":"u-blox","activated":"2027-01-01"}"#),
            Some(20.0)
        );
        assert_eq!(error_after(r#"{"class":"GST","lat":0.4,"lon":0.4}"#), Some(4.0));

        assert_eq!(parser.read(r#"{"class":"TPV","mode":1}"#), Some(Report::NoFix));
        assert!(matches!(parser.read(r#"{"class":"DEVICE","activated":0}"#), Some(Report::Unplugged(_))));
    }
}
