//! What the engine's thread hands to the fleet's, for the neighbours. Nothing here waits.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::sync::mpsc::{Receiver, Sender, channel};

use crate::runtime::lock;
use crate::runtime::telemetry::Drops;
use crate::types::time::{MILLISECOND, Micros};
use crate::types::{DropReason, Status, VehicleId, Warning};
use crate::wire::fleet::cell::Cell;
use crate::wire::fleet::tracks::Claim;

/// About half a second's batches and claims wait for the fleet's thread.
const QUEUE: usize = 64;
/// A broadcast is repeated every 200 ms, so a claim outlasts one that is late.
const CLAIM_LASTS: Micros = 450 * MILLISECOND;
const MAX_CLAIMS: usize = 2048;

pub enum Outgoing {
    Statuses(Vec<Status>),
    Claim(Cell, Claim),
}

/// The broadcasts of the neighbours that go before this node, each with its time.
#[derive(Default)]
pub struct Claims(HashMap<(VehicleId, u64), Micros>);

impl Claims {
    pub fn note(&mut self, claim: Claim, now: Micros) {
        if self.0.len() >= MAX_CLAIMS {
            self.0.retain(|_, at| (now - *at).abs() < CLAIM_LASTS);
        }
        if self.0.len() < MAX_CLAIMS {
            self.0.insert((claim.vehicle, claim.other), claim.at.min(now));
        }
    }
}

#[derive(Clone)]
pub struct Sharer {
    pub claims: Arc<Mutex<Claims>>,
    queue: Sender<Outgoing>,
    drops: Arc<Drops>,
}

impl Sharer {
    pub fn new(drops: Arc<Drops>) -> (Self, Receiver<Outgoing>) {
        let (queue, outgoing) = channel(QUEUE);
        (Self { claims: Arc::default(), queue, drops }, outgoing)
    }

    pub fn share(&self, statuses: Vec<Status>) {
        let count = statuses.len();
        if count > 0 && self.queue.try_send(Outgoing::Statuses(statuses)).is_err() {
            self.drops.count(DropReason::FleetLimit, count, None);
        }
    }

    /// If the claim is lost, the warning only goes on the air twice.
    pub fn claim(&self, warning: &Warning) {
        let claim = Claim {
            vehicle: warning.vehicle,
            other: warning.other_vehicle.number,
            at: warning.issued_at_unix_us,
        };
        let _ = self
            .queue
            .try_send(Outgoing::Claim(Cell::of(warning.latitude_deg, warning.longitude_deg), claim));
    }

    /// Whether a neighbour is broadcasting this warning.
    pub fn is_claimed(&self, warning: &Warning) -> bool {
        let claimed = lock(&self.claims).0.get(&(warning.vehicle, warning.other_vehicle.number)).copied();
        claimed.is_some_and(|at| (warning.issued_at_unix_us - at).abs() < CLAIM_LASTS)
    }
}
