//! NMEA 0183. Each RMC is a fix, and takes its height from the last GGA and its errors from the last GST.

use nmea::sentences::rmc::{RmcData, RmcStatusOfFix};
use nmea::{Error, ParseResult};

use super::report::{Accuracy, Fix, Recent, Report};

const MPS_PER_KNOT: f32 = 1852.0 / 3600.0;
/// After so many GGAs in a row, no RMC is going to come.
const MAX_GGAS: u8 = 3;

#[derive(Default)]
pub struct Parser {
    accuracy: Recent<Accuracy>,
    elevation_m: Recent<Option<f32>>,
    ggas_since_rmc: u8,
}

impl Parser {
    pub fn read(&mut self, line: &str) -> Option<Report> {
        // A logger may have put its own time before it, and a receiver its binary messages.
        let Some(sentence) = line.rfind('$').map(|start| &line[start..]) else {
            return Some(Report::Damaged);
        };
        if !matches!(sentence.get(3..7), Some("RMC," | "GGA," | "GST,")) || sentence.starts_with("$P") {
            return None;
        }
        match nmea::parse_str(sentence) {
            Ok(ParseResult::RMC(rmc)) => {
                self.ggas_since_rmc = 0;
                return Some(self.fix(&rmc).map_or(Report::NoFix, Report::Fix));
            }
            Ok(ParseResult::GGA(gga)) => {
                self.elevation_m.set(gga.altitude.map(|metres| metres + gga.geoid_separation.unwrap_or(0.0)));
                self.ggas_since_rmc = self.ggas_since_rmc.saturating_add(1);
                return (self.ggas_since_rmc > MAX_GGAS).then_some(Report::NoRmc);
            }
            Ok(ParseResult::GST(gst)) => {
                self.accuracy.set(Accuracy::new(gst.lat_sd, gst.long_sd, gst.alt_sd))
            }
            Ok(_) | Err(Error::Unsupported(_)) => {}
            Err(_) => return Some(Report::Damaged),
        }
        None
    }

    fn fix(&mut self, rmc: &RmcData) -> Option<Fix> {
        let is_valid = rmc.status_of_fix != RmcStatusOfFix::Invalid;
        let time = rmc.fix_date.filter(|_| is_valid)?.and_time(rmc.fix_time?).and_utc().timestamp_micros();
        Some(Fix {
            time,
            latitude_deg: rmc.lat?,
            longitude_deg: rmc.lon?,
            speed_mps: rmc.speed_over_ground.map(|knots| knots * MPS_PER_KNOT),
            course_deg: rmc.true_course,
            elevation_m: self.elevation_m.at(time).flatten(),
            accuracy: self.accuracy.at(time).unwrap_or_default(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentence(body: &str) -> String {
        format!("${body}*{:02X}", body.bytes().fold(0, |sum, byte| sum ^ byte))
    }

    fn rmc(time: &str) -> String {
        sentence(&format!("GNRMC,{time},A,3330.0000000,S,07015.0000000,W,19.438,87.5,020127,,,R,V"))
    }

    #[test]
    fn a_fix_has_its_own_time_and_the_errors_that_were_stated_just_before() {
        let mut parser = Parser::default();
        for body in [
            "GNGGA,000000.90,3330.0000000,S,07015.0000000,W,4,12,0.6,500.0,M,20.5,M,1.0,0000",
            "GNGST,000000.90,1.0,,,,0.1,0.7,1.5",
            "GPGSV,1,1,00",
            "PUBX,00",
        ] {
            assert_eq!(parser.read(&sentence(body)), None, "{body}");
        }
        let Some(Report::Fix(fix)) = parser.read(&rmc("000001.10")) else { panic!() };
        assert_eq!((fix.time, fix.latitude_deg, fix.longitude_deg), (1_798_848_001_100_000, -33.5, -70.25));
        assert_eq!(
            (fix.course_deg, fix.elevation_m, fix.accuracy.elevation_m),
            (Some(87.5), Some(520.5), Some(1.5))
        );
        assert!(
            (fix.speed_mps.unwrap() - 10.0).abs() < 1e-3
                && (fix.accuracy.position_m.unwrap() - 0.5).abs() < 1e-6
        );

        let Some(Report::Fix(later)) = parser.read(&rmc("000004.00")) else { panic!() };
        assert_eq!((later.elevation_m, later.accuracy), (None, Accuracy::default()));
    }

    #[test]
    fn a_lost_fix_and_a_damaged_sentence_are_told_apart() {
        let read = |line: &str| Parser::default().read(line);
        for body in ["GPRMC,,V,,,,,,,,,,N", "GPRMC,120000.00,V,3330.00,S,07015.00,W,1.0,2.0,020127,,,N"] {
            assert_eq!(read(&sentence(body)), Some(Report::NoFix), "{body}");
        }
        let (mut parser, gga) = (Parser::default(), sentence("GPGGA,,,,,,0,00,99.99,,,,,,"));
        assert_eq!([(); 4].map(|()| parser.read(&gga)), [None, None, None, Some(Report::NoRmc)]);

        let good = rmc("120000");
        for line in [&good.replace("87.5", "87.6"), &good[..40], "\u{fffd}\u{fffd}x"] {
            assert_eq!(read(line), Some(Report::Damaged), "{line}");
        }
        assert!(matches!(read(&format!("\u{fffd}b$\u{1}{good}")), Some(Report::Fix(_))));
    }
}
