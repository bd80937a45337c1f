//! Warns the vehicles that were heard by radio, through the roadside unit.

use std::collections::HashMap;

use anyhow::Result;
use metrics::Counter;

use super::forward::Forwarder;
use super::ledger::Ledger;
use super::snmp::{Courier, Message};
use crate::engine::Engine;
use crate::model::time::{MILLISECOND, Micros, SECOND, system_time};
use crate::model::{DropReason, Format, Kind, Rng, Status, Warning};
use crate::node::system::threads::Threads;
use crate::node::telemetry::{Fault, Registry};
use crate::settings::Settings;
use crate::wire::radio::etsi::{Denm, subcause, tenth_microdegrees};
use crate::wire::radio::j2735::{
    Ica, {self},
};
use crate::wire::radio::rsu::{
    Transmission, {self},
};

/// A broadcast is repeated this often while its conflict lasts. The channel is shared by every vehicle.
const REPEAT: Micros = 200 * MILLISECOND;
/// All broadcasts together take no more of the channel than five vehicles do, after a first burst.
const SPACING: Micros = 20 * MILLISECOND;
const BURST: Micros = 20;
/// Longer than the engine keeps a conflict's id.
const MEMORY: Micros = 10 * SECOND;
/// J2735's own limit, 0.4 g.
const HARD_BRAKING_MPS2: f32 = 3.92;
const DENM_VALIDITY_S: u32 = 2;

/// A conflict, and for an ICA the vehicle that it names. One DENM serves both vehicles.
type Topic = (u64, Option<u64>);

struct Sent {
    /// By the steady clock.
    last: Micros,
    sequence: u16,
}

pub struct Broadcaster {
    forwarder: Option<Forwarder>,
    /// If there is one, it takes the ICAs.
    courier: Option<Courier>,
    /// What a DENM is to be signed under, if it is.
    permissions: Option<Vec<u8>>,
    transmission: Transmission,
    intersection: u16,
    station: u32,
    /// Only what was sent is kept, so the rate limit bounds this too.
    sent: HashMap<Topic, Sent>,
    /// The channel is used up until this time.
    busy_until: Micros,
    ica_count: u8,
    denm_sequence: u16,
    ledger: Ledger,
    icas: Counter,
    denms: Counter,
}

impl Broadcaster {
    pub fn new(
        settings: &Settings,
        ledger: Ledger,
        registry: &Registry,
        threads: &mut Threads,
    ) -> Result<Self> {
        let radio = &settings.radio;

        let (latitude, longitude) = settings.required_position()?;
        let place = (tenth_microdegrees(latitude) as u64) << 32 ^ tenth_microdegrees(longitude) as u64;
        let counter = |message| {
            registry.counter(
                "fogwarn_broadcasts_total",
                "Messages handed to the roadside unit.",
                &[("message", message)],
            )
        };
        let [forward_fault, snmp_fault] =
            ["radio.send_to", "radio.snmp.address"].map(|key| Fault::new(key, registry));
        Ok(Self {
            forwarder: radio.send_to.0.clone().map(|unit| Forwarder::new(unit, forward_fault)),
            courier: Courier::start(radio, &ledger, &counter("ica"), snmp_fault, threads)?,
            permissions: radio.denm_signed.then(|| radio.denm_permissions.0.clone()),
            transmission: Transmission {
                psid: radio.ica_psid.0,
                channel: radio.ica_channel,
                signed: radio.ica_signed,
            },
            intersection: radio.intersection_id.unwrap_or(0),
            station: radio.station_id.unwrap_or_else(|| Rng::new(place).next_u64() as u32),
            sent: HashMap::new(),
            busy_until: Micros::MIN,
            ica_count: 0,
            // From the time, so that a restart does not reuse an action id that vehicles still hold.
            denm_sequence: (system_time() / SPACING) as u16,
            ledger,
            icas: counter("ica"),
            denms: counter("denm"),
        })
    }

    /// `slot` is the steady time at which the engine's last slot was due.
    pub fn send(&mut self, engine: &Engine, slot: Micros) {
        self.sent.retain(|_, sent| slot - sent.last < MEMORY);

        let by_radio =
            |warning: &&Warning| warning.vehicle.format != Format::Protobuf && warning.can_be_sent();
        let mut warnings: Vec<&Warning> =
            engine.last_slot().warnings().map(|(warning, _)| warning).filter(by_radio).collect();
        // If not all can go, it is those that have waited longest.
        warnings.sort_by_cached_key(|warning| self.sent.get(&topic(warning)).map(|sent| sent.last));

        for warning in warnings {
            match self.sent.get(&topic(warning)).map(|sent| slot - sent.last) {
                // The other vehicle's warning has just gone, and serves both.
                Some(0) => self.ledger.sent(std::slice::from_ref(warning)),
                Some(..REPEAT) => {}
                _ => {
                    if let Err(reason) = self.broadcast(warning, engine, slot) {
                        self.ledger.dropped(reason, 1, None);
                    }
                }
            }
        }

        if let Some(forwarder) = &mut self.forwarder {
            forwarder.tend(slot);
        }
    }

    fn broadcast(&mut self, warning: &Warning, engine: &Engine, slot: Micros) -> Result<(), DropReason> {
        let is_ica = warning.vehicle.format == Format::Bsm;
        if self.ledger.is_stale(warning, slot) {
            return Err(DropReason::DownlinkStale);
        }
        if self.forwarder.is_none() && !(is_ica && self.courier.is_some()) {
            return Err(DropReason::NoRsu);
        }

        let sequence = self.take_turn(warning, is_ica, slot)?;
        if !is_ica {
            let request =
                rsu::cohda_request(&denm(warning, self.station, sequence), self.permissions.as_deref());
            return self.forward(&request, warning, slot).map(|()| self.denms.increment(1));
        }

        self.ica_count = (self.ica_count + 1) % 128;
        let ica = ica(warning, engine.latest(warning.other_vehicle), self.ica_count, self.intersection);
        if let Some(courier) = &self.courier {
            courier.offer(Message { payload: ica.write(), warning: *warning, slot });
            return Ok(());
        }
        self.forward(&rsu::immediate_forward(&ica, self.transmission), warning, slot)
            .map(|()| self.icas.increment(1))
    }

    /// Uses up the channel for one message. Returns its topic's sequence number.
    fn take_turn(&mut self, warning: &Warning, is_ica: bool, slot: Micros) -> Result<u16, DropReason> {
        if self.busy_until >= slot + BURST * SPACING {
            return Err(DropReason::BroadcastLimit);
        }
        self.busy_until = self.busy_until.max(slot) + SPACING;

        let sent = self.sent.entry(topic(warning)).or_insert_with(|| {
            self.denm_sequence = self.denm_sequence.wrapping_add(u16::from(!is_ica));
            Sent { last: slot, sequence: self.denm_sequence }
        });
        sent.last = slot;
        Ok(sent.sequence)
    }

    fn forward(&mut self, datagram: &[u8], warning: &Warning, slot: Micros) -> Result<(), DropReason> {
        let forwarder = self.forwarder.as_mut().ok_or(DropReason::NoRsu)?;
        forwarder.send(datagram, slot).map_err(|_| DropReason::DownlinkError)?;
        self.ledger.sent(std::slice::from_ref(warning));
        Ok(())
    }
}

fn topic(warning: &Warning) -> Topic {
    (warning.conflict_id, (warning.vehicle.format == Format::Bsm).then_some(warning.other_vehicle.number))
}

/// It names the vehicle to look out for, and gives that one's last status.
fn ica(warning: &Warning, other: Option<&Status>, count: u8, intersection: u16) -> Ica {
    let acceleration = other.and_then(|other| other.acceleration_mps2);
    Ica {
        count,
        vehicle: warning.other_vehicle.number as u32,
        minute_of_year: Some(j2735::minute_of_year(warning.issued_at_unix_us)),
        state: other.map(j2735::body),
        intersection,
        stop_line_violation: warning.kind == Kind::Crossing,
        hard_braking: acceleration.is_some_and(|acceleration| acceleration < -HARD_BRAKING_MPS2),
    }
}

fn denm(warning: &Warning, station_id: u32, sequence: u16) -> Denm {
    Denm {
        station_id,
        sequence,
        // A receiver counts the validity from the detection, so each repeat is a new one.
        detected_at_unix_us: warning.issued_at_unix_us,
        issued_at_unix_us: warning.issued_at_unix_us,
        latitude_deg: warning.latitude_deg,
        longitude_deg: warning.longitude_deg,
        valid_for_s: DENM_VALIDITY_S,
        subcause: subcause(warning.kind),
    }
}
