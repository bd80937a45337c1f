//! What neighbours share.

use std::collections::BTreeMap;

use prost::Message;

use super::cell::Cell;
use super::schema;
use crate::types::time::Micros;
use crate::types::{DropReason, Status, VehicleId};
use crate::wire::cursor::Parsed;
use crate::wire::protobuf::{decode_uplink, encode_uplink};

/// So many keep a message under the longest that a node takes.
const STATUSES_PER_MESSAGE: usize = 400;

/// A node is broadcasting a warning for one vehicle, about another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Claim {
    pub vehicle: VehicleId,
    pub other: u64,
    pub at: Micros,
}

#[derive(Default)]
pub struct Tracks {
    pub statuses: Vec<Parsed<Status>>,
    pub claims: Vec<Claim>,
}

/// Each message, with the cell that its road users are in.
pub fn of_statuses(statuses: &[Status]) -> Vec<(Cell, Vec<u8>)> {
    let mut by_cell = BTreeMap::<Cell, Vec<Status>>::new();
    for status in statuses {
        by_cell.entry(Cell::of(status.latitude_deg, status.longitude_deg)).or_default().push(*status);
    }

    let message = |statuses: &[Status]| {
        let heard = |run: &[Status]| schema::Heard {
            format: run[0].vehicle.format.to_string(),
            uplink: encode_uplink(run),
        };
        let heard = statuses.chunk_by(|a, b| a.vehicle.format == b.vehicle.format).map(heard).collect();
        schema::Tracks { heard, claims: Vec::new() }.encode_to_vec()
    };
    let of_cell = |(cell, statuses): (Cell, Vec<Status>)| {
        statuses.chunks(STATUSES_PER_MESSAGE).map(|statuses| (cell, message(statuses))).collect::<Vec<_>>()
    };
    by_cell.into_iter().flat_map(of_cell).collect()
}

pub fn of_claim(Claim { vehicle, other, at }: Claim) -> Vec<u8> {
    let format = vehicle.format.to_string();
    let claim = schema::Claim { format, vehicle_id: vehicle.number, other_vehicle_id: other, at_unix_us: at };
    schema::Tracks { heard: Vec::new(), claims: vec![claim] }.encode_to_vec()
}

pub fn read(message: &[u8]) -> Parsed<Tracks> {
    if message.len() > crate::wire::MAX_MESSAGE {
        return Err(DropReason::Oversized);
    }
    let schema::Tracks { heard, claims } =
        schema::Tracks::decode(message).map_err(|_| DropReason::Malformed)?;

    let mut statuses = Vec::new();
    for schema::Heard { format, uplink } in heard {
        decode_uplink(&uplink, |status| {
            statuses.push(status.and_then(|mut status| {
                status.vehicle.format = format.parse().ok().ok_or(DropReason::Unsupported)?;
                Ok(status)
            }));
        });
    }

    let claim = |claim: schema::Claim| {
        let vehicle = VehicleId::new(claim.format.parse().ok()?, claim.vehicle_id);
        Some(Claim {
            vehicle,
            other: claim.other_vehicle_id,
            at: crate::types::time::bounded(claim.at_unix_us),
        })
    };
    Ok(Tracks { statuses, claims: claims.into_iter().filter_map(claim).collect() })
}
