//! ETSI: the CAM that vehicles send, and the DENM that warns them.

use super::bits::{Field, Reading, Writer, field, nearest_in_cycle, reading};
use super::heard::{Heard, Ignored};
use crate::model::time::{MILLISECOND, Micros};
use crate::model::{CAR_LENGTH_M, DropReason, Format, Kind, Status, VehicleId};
use crate::wire::cursor::{Cursor, Parsed};

const DENM: u8 = 1;
const CAM: u8 = 2;
/// ITS time starts in 2004 and has no leap seconds; there have been five since.
const ITS_EPOCH: Micros = (1_072_915_200_000 - 5000) * MILLISECOND;
const CYCLE: Micros = 65_536 * MILLISECOND;
const PASSENGER_CAR: i64 = 5;
const ROADSIDE_UNIT: i64 = 15;
/// These give the middle of their front edge as their position.
const MOTOR_VEHICLES: std::ops::RangeInclusive<i64> = 3..=11;
const BACKWARD: i64 = 1;
const COLLISION_RISK: i64 = 97;

const STATION: Field = field(16, 32, 0);
const GENERATED: Field = field(48, 16, 0);
const EXTENDED_BASIC_CONTAINER: Field = field(67, 1, 0);
const STATION_TYPE: Field = field(68, 8, 0);
const LATITUDE: Reading = reading(field(76, 31, -900_000_000), 1e-7, 900_000_001);
const LONGITUDE: Reading = reading(field(107, 32, -1_800_000_000), 1e-7, 1_800_000_001);
const ALTITUDE: Reading = reading(field(175, 20, -100_000), 0.01, 800_001);
const CONTAINER: Field = field(199, 2, 0);
const HEADING: Reading = reading(field(208, 12, 0), 0.1, 3601);
const SPEED: Reading = reading(field(227, 14, 0), 0.01, 16_383);
const DIRECTION: Field = field(248, 2, 0);
const LENGTH: Reading = reading(field(250, 10, 1), 0.1, 1023);
const WIDTH: Reading = reading(field(263, 6, 1), 0.1, 62);
const ACCELERATION: Reading = reading(field(269, 9, -160), 0.1, 161);

/// Positive to the left. Version 1 has a curvature that is five bits wider before it.
const fn yaw_rate(version: u8) -> (Field, Reading) {
    let offset = if version == 1 { 307 } else { 302 };
    // First the bit that says that an extension has moved it.
    (field(offset - 3, 1, 0), reading(field(offset, 16, -32_766), 0.01, 32_767))
}

/// What a CAM must hold and a status does not know, each with its value for "unavailable".
const UNKNOWNS: [(Field, i64); 12] = [
    (field(139, 12, 0), 4095), // the position's ellipse
    (field(151, 12, 0), 4095),
    (field(163, 12, 0), 3601),
    (field(195, 4, 0), 15), // confidence in altitude, heading, speed, length and acceleration
    (field(220, 7, 1), 127),
    (field(241, 7, 1), 127),
    (field(260, 3, 0), 4),
    (field(278, 7, 0), 102),
    (field(285, 11, -1023), 1023), // curvature, its confidence and its source
    (field(296, 3, 0), 7),
    (field(300, 2, 0), 2),
    (field(318, 4, 0), 8), // confidence in yaw rate
];

pub fn read(message: Cursor, now: Option<Micros>) -> Parsed<Heard> {
    let [version, id, ..] = message.clone().array::<6>()?;
    Ok(Heard::Ignored(match (version, id) {
        (1 | 2, CAM) => return read_cam(message.0, version, now),
        (1 | 2, DENM) => Ignored::Denm,
        (1 | 2, 4) => Ignored::Spat,
        (1 | 2, 5) => Ignored::Map,
        (1 | 2, 3 | 6..=20) => Ignored::Other,
        _ => return Err(DropReason::Unsupported),
    }))
}

fn read_cam(cam: &[u8], version: u8, now: Option<Micros>) -> Parsed<Heard> {
    let station_type = STATION_TYPE.get(cam)?;
    match (EXTENDED_BASIC_CONTAINER.get(cam)?, CONTAINER.get(cam)?) {
        _ if station_type == ROADSIDE_UNIT => return Ok(Heard::Ignored(Ignored::RsuCam)),
        (0, 1) => return Ok(Heard::Ignored(Ignored::RsuCam)),
        (0, 0) => {}
        _ => return Err(DropReason::Unsupported),
    }
    let (moved, yaw_rate) = yaw_rate(version);
    let (generated, backward) = (GENERATED.get(cam)? * MILLISECOND, DIRECTION.get(cam)? == BACKWARD);
    let status = Status {
        vehicle: VehicleId::new(Format::Cam, STATION.get(cam)? as u64),
        sequence: None,
        sampled_at_unix_us: now.map(|now| nearest_in_cycle(now, ITS_EPOCH + generated, CYCLE)),
        yaw_rate_dps: if moved.get(cam)? == 0 { yaw_rate.single(cam)?.map(|left| 0.0 - left) } else { None },
        latitude_deg: LATITUDE.get(cam)?.ok_or(DropReason::NoPosition)?,
        longitude_deg: LONGITUDE.get(cam)?.ok_or(DropReason::NoPosition)?,
        speed_mps: SPEED.single(cam)?.map(|speed| if backward { 0.0 - speed } else { speed }),
        heading_deg: HEADING.single(cam)?,
        acceleration_mps2: ACCELERATION.single(cam)?,
        length_m: LENGTH.single(cam)?,
        width_m: WIDTH.single(cam)?,
        elevation_m: ALTITUDE.single(cam)?,
    };
    (if MOTOR_VEHICLES.contains(&station_type) { along(status, -0.5) } else { status })
        .validated()
        .map(Heard::Status)
}

/// The status with its position moved forward by this share of the length that the engine will use.
fn along(mut status: Status, lengths: f32) -> Status {
    if let Some(heading) = status.heading_deg {
        let way = crate::model::Vec2::from_heading(heading.to_radians())
            * (status.plausible().length_m.unwrap_or(CAR_LENGTH_M) * lengths);
        (status.latitude_deg, status.longitude_deg) =
            crate::model::Frame::new(status.latitude_deg, status.longitude_deg).to_wgs84(way);
    }
    status
}

/// The status as a passenger car's CAM of version 2. An id keeps its lower 32 bits.
pub fn write_cam(status: &Status) -> Vec<u8> {
    let (mut cam, front) = (vec![0; 41], along(*status, 0.5));
    cam[..2].copy_from_slice(&[2, CAM]);
    let known = [
        (STATION, (status.vehicle.number as u32).into()),
        (
            GENERATED,
            status.sampled_at_unix_us.unwrap_or(0).wrapping_sub(ITS_EPOCH).rem_euclid(CYCLE) / MILLISECOND,
        ),
        (STATION_TYPE, PASSENGER_CAR),
        (DIRECTION, status.speed_mps.map_or(2, |speed| if speed < 0.0 { BACKWARD } else { 0 })),
    ];
    known.iter().chain(&UNKNOWNS).for_each(|&(field, value)| field.set(&mut cam, value));
    LATITUDE.set(&mut cam, Some(front.latitude_deg));
    LONGITUDE.set(&mut cam, Some(front.longitude_deg));
    for (reading, value) in [
        (ALTITUDE, status.elevation_m),
        (HEADING, status.heading_deg.map(|heading| (heading + 0.05).rem_euclid(360.0) - 0.05)),
        (SPEED, status.speed_mps.map(f32::abs)),
        (LENGTH, status.length_m),
        (WIDTH, status.width_m),
        (ACCELERATION, status.acceleration_mps2),
        (yaw_rate(2).1, status.yaw_rate_dps.map(|right| -right)),
    ] {
        reading.set(&mut cam, value);
    }
    cam
}

/// A collision-risk DENM of version 2.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Denm {
    pub station_id: u32,
    /// With the station, the action id.
    pub sequence: u16,
    pub detected_at_unix_us: Micros,
    pub issued_at_unix_us: Micros,
    pub latitude_deg: f64,
    pub longitude_deg: f64,
    pub valid_for_s: u32,
    /// 1 longitudinal, 2 crossing, 3 lateral.
    pub subcause: u8,
}

pub fn subcause(kind: Kind) -> u8 {
    match kind {
        Kind::RearEnd | Kind::HeadOn => 1,
        Kind::Crossing => 2,
        Kind::Merging => 3,
    }
}

pub fn tenth_microdegrees(degrees: f64) -> i32 {
    (degrees * 1e7).round() as i32
}

impl Denm {
    pub fn write(&self) -> Vec<u8> {
        let its_time = |time: Micros| (time.saturating_sub(ITS_EPOCH) / MILLISECOND).max(0);
        let [latitude, longitude] =
            [self.latitude_deg, self.longitude_deg].map(|degrees| i64::from(tenth_microdegrees(degrees)));
        let mut bits = Writer::default();
        // The header; a situation and a location follow, and no à-la-carte container.
        bits.put([(8, 2), (8, DENM.into()), (32, self.station_id.into()), (3, 0b110)]);
        // Management, of whose options only the validity is present.
        bits.put([(1, 0), (5, 0b00010), (32, self.station_id.into()), (16, self.sequence.into())]);
        bits.put([(42, its_time(self.detected_at_unix_us)), (42, its_time(self.issued_at_unix_us))]);
        bits.put([(31, latitude + 900_000_000), (32, longitude + 1_800_000_000)]);
        // The ellipse and the altitude are unavailable.
        bits.put([(12, 4095), (12, 4095), (12, 3601), (20, 900_001), (4, 15)]);
        bits.put([(17, self.valid_for_s.into()), (8, ROADSIDE_UNIT)]);
        // The situation, with a quality of 3 out of 7.
        bits.put([(3, 0), (3, 3), (1, 0), (8, COLLISION_RISK), (8, self.subcause.into())]);
        // The location: one trace, which is empty.
        bits.put([(4, 0), (3, 0), (6, 0)]);
        bits.bytes
    }

    /// Reads the one layout that `write` makes.
    pub fn read(bytes: &[u8]) -> Parsed<Self> {
        let get = |offset, width| field(offset, width, 0).get(bytes);
        let denm = Self {
            station_id: get(16, 32)? as u32,
            sequence: get(89, 16)? as u16,
            detected_at_unix_us: ITS_EPOCH + get(105, 42)? * MILLISECOND,
            issued_at_unix_us: ITS_EPOCH + get(147, 42)? * MILLISECOND,
            latitude_deg: (get(189, 31)? - 900_000_000) as f64 / 1e7,
            longitude_deg: (get(220, 32)? - 1_800_000_000) as f64 / 1e7,
            valid_for_s: get(312, 17)? as u32,
            subcause: get(352, 8)? as u8,
        };
        if denm.write() == bytes { Ok(denm) } else { Err(DropReason::Unsupported) }
    }
}
