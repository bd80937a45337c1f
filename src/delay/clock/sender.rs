//! What the vehicles behind one sender have in common. A sender can be slower than the others, or have a
//! backlog; neither means that its vehicles' clocks are off.

use std::collections::BTreeMap;

use super::expectation::{Expectation, TOLERANCE};
use crate::types::Host;
use crate::types::time::{MILLISECOND, Micros, SECOND, SteadyTime};

/// So many vehicles with one lag show that it is their sender's.
const WITNESSES: usize = 3;
const MAX_HOSTS: usize = 256;

#[derive(Clone, Copy, Debug, Default)]
pub struct SenderLag {
    /// A running median of the lags that could be delays.
    usual: Option<Micros>,
    /// The lag that its host has been shown to have before.
    of_host: Option<Micros>,
    /// The delay of the last status from a sound clock, if it was late.
    pub(super) backlog: Option<Micros>,
    /// When the last status came that lagged no more than its vehicle's usually do.
    pub(super) prompt_at: Option<SteadyTime>,
    pub vehicles: usize,
}

impl SenderLag {
    pub(super) fn observe(&mut self, lag: Micros) {
        if (0..SECOND).contains(&lag) {
            let usual = self.usual.get_or_insert(lag);
            *usual += (lag - *usual).clamp(-MILLISECOND, MILLISECOND);
        }
    }

    pub(super) fn vouches_for(&self, lag: Micros) -> bool {
        let is_like = |usual: Micros| (lag - usual).abs() <= TOLERANCE + usual / 4;
        self.shown().is_some_and(is_like) || self.of_host.is_some_and(is_like)
    }

    fn shown(&self) -> Option<Micros> {
        self.usual.filter(|_| self.vehicles >= WITNESSES)
    }
}

/// The lag of each host that is slower than the link. It outlasts a change of port, and an empty road.
#[derive(Debug, Default)]
pub struct SlowHosts(BTreeMap<Host, Micros>);

impl SlowHosts {
    /// Shares what is known between a sender and its host.
    pub fn exchange(&mut self, host: Host, sender: &mut SenderLag, link: &Expectation) {
        if let Some(lag) = sender.shown().filter(|&lag| link.is_slow(lag)) {
            self.0.insert(host, lag);
        }
        sender.of_host = self.0.get(&host).copied();
        if self.0.len() > MAX_HOSTS {
            self.0.pop_last();
        }
    }
}
