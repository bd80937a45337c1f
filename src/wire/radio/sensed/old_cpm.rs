//! The Collective Perception Message of ETSI TR 103 562, version 1. A roadside unit's axes are east and north,
//! and a vehicle's are forward and left.

use super::cpm::cartesian;
use crate::types::DropReason::Unsupported;
use crate::types::time::Micros;
use crate::types::{Format, RoadUser, Sensor, Status, Vec2};
use crate::wire::cursor::Parsed;
use crate::wire::heard::SensorFrame;
use crate::wire::radio::common::{
    self, Position, ROADSIDE_UNIT, angle, from_east, skip_reference, skip_region,
};
use crate::wire::radio::reader::{Reader, measured};

/// What a message's objects have in common.
struct Header {
    sensor: Sensor,
    time: Option<Micros>,
    origin: Position,
    /// The heading of the x axis. Nothing if a vehicle does not know its own.
    axis_deg: Option<f32>,
}

pub fn read(message: &[u8], now: Option<Micros>) -> Parsed<SensorFrame> {
    let bits = &mut Reader::new(message);
    bits.skip(16)?;
    let sensor = Sensor { format: Format::Cpm, id: bits.number(32)? as u32 };
    let time = common::in_cycle(bits.number(16)?, now);

    let [has_additions, has_sender, has_sensors, has_objects, has_free_space] = bits.flags()?;
    let (station, (origin, _)) = bits.extensible_sequence(|bits, [segment]| {
        Ok((bits.number_then(8, if segment { 14 } else { 0 })?, common::place(bits)?))
    })?;
    let vehicle = bits.optional(has_sender, sender)?.flatten();
    let header = Header { sensor, time, origin, axis_deg: vehicle.unwrap_or(Some(90.0)) };

    bits.optional(has_sensors, |bits| bits.extensible_sequence_of(7, 1, skip_sensor))?;
    let objects =
        bits.optional(has_objects, |bits| bits.extensible_sequence_of(7, 1, |bits| object(bits, &header)))?;

    // Other layouts use the same header. In this one, a count of eight bits is all that is left.
    bits.skip(8)?;
    if !has_additions && !has_free_space && !bits.is_at_end() {
        return Err(Unsupported);
    }
    Ok(SensorFrame { sensor, is_fixed: station == ROADSIDE_UNIT, objects: objects.unwrap_or_default() })
}

/// For a vehicle: which way it faces, if it knows.
fn sender(bits: &mut Reader) -> Parsed<Option<Option<f32>>> {
    match bits.extensible_choice(1)? {
        Some(0) => vehicle(bits).map(Some),
        Some(_) => bits.extensible_choice(1)?.map(|_| skip_reference(bits)).transpose().map(|_| None),
        None => Ok(None),
    }
}

fn vehicle(bits: &mut Reader) -> Parsed<Option<f32>> {
    const REST: [usize; 10] = [2, 16, 16, 16, 20, 19, 19, 13, 6, 7];
    bits.extensible_sequence(|bits, [faces, rest @ .., trailers]: [bool; 12]| {
        let heading = angle(bits)?;
        bits.skip(21)?;
        let facing = bits.optional(faces, angle)?.flatten();
        bits.skip_present::<10>(std::array::from_fn(|index| (rest[index], REST[index])))?;

        let trailer = |bits: &mut Reader| {
            bits.extensible_sequence(|bits, [width, hitch]| {
                bits.skip_present([(true, 29), (width, 6), (hitch, 19)])
            })
        };
        bits.optional(trailers, |bits| bits.sequence_of(1, 1, trailer))?;
        Ok(facing.or(heading))
    })
}

fn skip_sensor(bits: &mut Reader) -> Parsed<()> {
    bits.extensible_sequence(|bits, [confidence]| {
        bits.skip(12)?;
        match bits.extensible_choice(3)? {
            Some(0) => skip_mounting(bits)?,
            Some(1) => bits.extensible_sequence(|bits, [from, to, spot, height]| {
                bits.skip_present([(true, 38), (from, 12), (to, 12)])?;
                bits.optional(spot, skip_spot).and_then(|_| bits.skip_present([(height, 14)]))
            })?,
            Some(2) => drop(bits.extensible_sequence_of(4, 3, skip_spot)?),
            Some(3) => {
                bits.sequence(|bits, [spot]| bits.optional(spot, skip_spot).and_then(|_| bits.skip(14)))?
            }
            Some(4 | 5) => bits.sequence(|bits, [spot, height]| {
                bits.optional(spot, skip_spot).and_then(|_| bits.skip_present([(true, 40), (height, 14)]))
            })?,
            Some(_) => return Err(Unsupported),
            None => {}
        }
        bits.skip_present([(confidence, 7)])
    })
}

fn skip_mounting(bits: &mut Reader) -> Parsed<()> {
    bits.extensible_sequence(|bits, [point, height]| {
        bits.skip_present([(point, 8), (true, 24), (height, 10)])?;
        let view = |bits: &mut Reader| {
            bits.extensible_sequence(|bits, [from, to]| bits.skip_present([(true, 38), (from, 12), (to, 12)]))
        };
        bits.sequence_of(4, 1, view).map(drop)
    })
}

fn skip_spot(bits: &mut Reader) -> Parsed<()> {
    let has_height = bits.flag()?;
    match [20, 22, 24, 26, 28, 32, 63].get(bits.number(3)? as usize) {
        Some(&width) => bits.skip(width)?,
        None => skip_region(bits)?,
    }
    if has_height {
        let width = *[10, 11, 12, 13, 14, 16].get(bits.number(3)? as usize).ok_or(Unsupported)?;
        bits.skip(width)?;
    }
    Ok(())
}

fn object(bits: &mut Reader, header: &Header) -> Parsed<Parsed<Status>> {
    bits.extensible_sequence(|bits, present: [bool; 16]| {
        let [
            sensors,
            age,
            confidence,
            height,
            climb,
            ax,
            ay,
            az,
            faces,
            first,
            second,
            third,
            point,
            moves,
            classes,
            on_map,
        ] = present;
        let id = bits.number(8)?;
        bits.optional(sensors, |bits| bits.extensible_sequence_of(7, 1, |bits| bits.skip(8)))?;
        let age_ms = bits.number(12)? - 1500;
        bits.skip_present([(age, 11), (confidence, 7)])?;

        let [x, y] =
            [bits.number_then(19, 7)?, bits.number_then(19, 7)?].map(|raw| (raw - 132_768) as f32 / 100.0);
        bits.skip_present([(height, 26)])?;
        let (speed_mps, course) = cartesian(bits)?;
        bits.skip_present([(climb, 22), (ax, 16), (ay, 16), (az, 16)])?;
        let facing = bits.optional(faces, angle)?.flatten();

        let [first, second] = [bits.optional(first, size)?.flatten(), bits.optional(second, size)?.flatten()];
        bits.skip_present([(third, 17), (point, 4), (moves, 2)])?;
        let road_user = bits.optional(classes, likeliest_class)?.unwrap_or_default();
        bits.optional(on_map, |bits| {
            bits.extensible_sequence(|bits, [lane, along]| bits.skip_present([(lane, 8), (along, 22)]))
        })?;

        // Senders disagree on which is the length. A vehicle is longer than it is wide.
        let is_swapped = second > first && first.is_some() && road_user != RoadUser::Pedestrian;
        let (length_m, width_m) = if is_swapped { (second, first) } else { (first, second) };
        let axis = header.axis_deg.map(|heading| Vec2::from_heading(heading.to_radians()));
        let offset = axis.map(|axis| axis * x - axis.right() * y);

        Ok(header.origin.status_beside(offset, header.sensor.object(id as u64)).and_then(|status| {
            Status {
                sampled_at_unix_us: common::aged(header.time, age_ms),
                heading_deg: course
                    .or(facing)
                    .zip(header.axis_deg)
                    .map(|(left, axis)| from_east(left + 90.0 - axis)),
                speed_mps,
                length_m,
                width_m,
                road_user,
                ..status
            }
            .validated()
        }))
    })
}

fn size(bits: &mut Reader) -> Parsed<Option<f32>> {
    Ok(measured(bits.number_then(10, 7)?, 1024, 0.1).filter(|&metres| metres > 0.0))
}

fn likeliest_class(bits: &mut Reader) -> Parsed<RoadUser> {
    let classes = bits.sequence_of(3, 1, |bits| {
        let (confidence, family, [has_kind, sure_of_kind]) =
            (bits.number(7)?, bits.number(2)?, bits.flags()?);
        let kind = bits.optional(has_kind, |bits| bits.number(8))?;
        bits.skip_present([(sure_of_kind, 7)])?;

        let road_user = match (family, kind) {
            (0, Some(1 | 2)) => RoadUser::Motorcycle,
            (0, Some(4)) => RoadUser::Bus,
            (0, Some(5 | 6)) => RoadUser::Truck,
            (0, _) => RoadUser::Car,
            (1, Some(3)) => RoadUser::Bicycle,
            (1, _) => RoadUser::Pedestrian,
            _ => RoadUser::Unknown,
        };
        // 101 means "unavailable".
        Ok((confidence % 101, road_user))
    })?;
    Ok(classes.into_iter().max().map(|(_, road_user)| road_user).unwrap_or_default())
}
