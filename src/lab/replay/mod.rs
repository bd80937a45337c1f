//! Runs a capture's packets through the engine, and keeps count of what became of them.

use std::collections::BTreeSet;

use crate::model::{Mistake, Sensor, Trouble};
mod reach;

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use anyhow::Result;
use reach::Reach;

use super::offline::Offline;
use crate::engine::{Delivery, Engine, Snapshot};
use crate::model::stats::lower_median;
use crate::model::time::{MILLISECOND, Micros};
use crate::model::{DropReason, Source, Status, Transport, VehicleId};
use crate::settings::Settings;
use crate::wire::capture::{Item, NO_SENDER, Packet};

/// A node without a position stands in the middle of this many first statuses.
const SURVEYED: usize = 20_000;
/// Lines with no time at all are taken to come at 10 Hz from each vehicle.
const UNTIMED_PERIOD: Micros = 100 * MILLISECOND;
const MOST_TROUBLES: usize = 64;
const MAX_UNTIMED_VEHICLES: usize = 100_000;

pub struct Replay<'a, F> {
    settings: &'a Settings,
    print: F,
    /// Started once the node's position is known; until then, statuses wait.
    run: Option<Offline>,
    waiting: Vec<(Status, Source, Micros)>,
    /// The last status's arrival, and the last time of any packet.
    clock: Option<Micros>,
    latest: Option<Micros>,
    heard_this_period: HashSet<VehicleId>,
    summary: Summary,
}

#[derive(Default)]
pub struct Summary {
    packets: u64,
    statuses: u64,
    ignored: u64,
    dropped: BTreeMap<DropReason, u64>,
    lost: u64,
    most_vehicles: usize,
    /// How many vehicles showed each, and the first one's sender.
    mistakes: BTreeMap<Mistake, (u64, Source)>,
    most_sensed: usize,
    troubles: BTreeSet<(Sensor, Trouble)>,
    conflicts: u64,
    warnings: u64,
    reach: Reach,
    remarks: Vec<String>,
}

impl<'a, F: FnMut(&Delivery) -> Result<()>> Replay<'a, F> {
    /// `print` gets every warning that the node would send.
    pub fn new(settings: &'a Settings, print: F) -> Self {
        let (waiting, heard_this_period, summary) = Default::default();
        Self { settings, print, run: None, waiting, clock: None, latest: None, heard_this_period, summary }
    }

    /// Starts with a learned site. A node without a position stands where that was learned.
    pub fn start_from(&mut self, site: Snapshot) -> Result<()> {
        let mut engine = self.settings.start_engine(self.settings.position().unwrap_or(site.position))?;
        engine.restore_site(site)?;
        self.run = Some(Offline::new(engine));
        Ok(())
    }

    pub fn take(&mut self, packet: &Packet) -> Result<()> {
        self.summary.packets += 1;
        self.latest = packet.time.or(self.latest);
        for item in packet.items(self.clock.or(Some(0))) {
            match item {
                // A capture from the field has no loopback senders, so only a list that was set applies.
                Item::Status(_, from)
                    if from != NO_SENDER
                        && self
                            .settings
                            .uplink
                            .allow
                            .as_ref()
                            .is_some_and(|list| !list.contains(from.ip())) =>
                {
                    self.summary.drop(DropReason::NotAllowed, 1);
                }
                Item::Status(status, from) => {
                    self.summary.statuses += 1;
                    let arrived = packet.time.unwrap_or_else(|| self.guess_arrival(&status));
                    self.clock = Some(arrived);
                    self.waiting.push((status, Source::new(Transport::Udp, from), arrived));
                }
                Item::Ignored(_) => self.summary.ignored += 1,
                Item::Rejected(reason) => self.summary.drop(reason, 1),
            }
        }
        if self.run.is_some() || self.settings.position().is_some() || self.waiting.len() >= SURVEYED {
            self.feed()?;
        }
        Ok(())
    }

    fn guess_arrival(&mut self, status: &Status) -> Micros {
        if let Some(stamp) = status.plausible().sampled_at_unix_us {
            return self.clock.map_or(stamp, |clock| clock.max(stamp));
        }
        let again = self.heard_this_period.contains(&status.vehicle)
            || self.heard_this_period.len() >= MAX_UNTIMED_VEHICLES;
        if again {
            self.heard_this_period.clear();
        }
        self.heard_this_period.insert(status.vehicle);
        self.clock.unwrap_or(0) + if again { UNTIMED_PERIOD } else { 0 }
    }

    fn feed(&mut self) -> Result<()> {
        if self.run.is_none() {
            let Some(position) = self.settings.position().or_else(|| self.middle()) else { return Ok(()) };
            self.run = Some(Offline::new(self.settings.start_engine(position)?));
        }
        let Self { run: Some(run), summary, print, .. } = self else { return Ok(()) };
        for (status, source, arrived) in self.waiting.drain(..) {
            run.feed(&status, source, arrived, |engine, _| summary.count(engine, print))?;
            let distance_m = run.engine.frame().ground_distance_m(status.latitude_deg, status.longitude_deg);
            summary.reach.note(distance_m, run.engine.config());
        }

        Ok(())
    }

    fn middle(&mut self) -> Option<(f64, f64)> {
        let median = |of: fn(&Status) -> f64| {
            lower_median(&mut self.waiting.iter().map(|(status, ..)| of(status)).collect::<Vec<_>>())
        };
        let (latitude, longitude) =
            median(|status| status.latitude_deg).zip(median(|status| status.longitude_deg))?;
        let remark = format!(
            "node.latitude is not set, so the node stood amid the traffic, at {latitude:.6}, {longitude:.6}"
        );
        self.summary.remarks.push(remark);
        Some((latitude, longitude))
    }

    /// What happened, and what was learned.
    pub fn finish(mut self) -> Result<(Summary, Option<Snapshot>)> {
        self.feed()?;
        let Self { run, mut summary, mut print, latest, .. } = self;
        let Some(mut run) = run else { return Ok((summary, None)) };
        run.finish(latest, |engine, _| summary.count(engine, &mut print))?;
        let median_ms = run.engine.link().expected.median as f64 / 1e3;
        summary.remarks.insert(0, format!("the delay law at the end had a median of {median_ms:.1} ms"));
        summary
            .remarks
            .extend(summary.reach.advice(run.engine.config()).map(|advice| format!("warning: {advice}")));
        run.engine.learn_unfinished();
        Ok((summary, Some(run.engine.site_snapshot())))
    }
}

impl Summary {
    fn drop(&mut self, reason: DropReason, count: u64) {
        if count > 0 {
            *self.dropped.entry(reason).or_default() += count;
        }
    }

    fn count(&mut self, engine: &Engine, print: &mut impl FnMut(&Delivery) -> Result<()>) -> Result<()> {
        let slot = engine.last_slot();
        DropReason::ALL.iter().for_each(|&reason| self.drop(reason, slot.dropped(reason)));
        self.lost += slot.statuses_lost();
        self.most_vehicles = self.most_vehicles.max(slot.vehicles());
        self.most_sensed = self.most_sensed.max(slot.sensed);
        self.troubles.extend(slot.troubles.iter().take(MOST_TROUBLES.saturating_sub(self.troubles.len())));
        for finding in &slot.tally.findings {
            self.mistakes.entry(finding.mistake).or_insert((0, finding.sender)).0 += 1;
        }
        self.conflicts += slot.deliveries.iter().filter(|delivery| delivery.starts).count() as u64;
        let mut sent = slot.deliveries.iter().filter(|delivery| delivery.warning.can_be_sent());
        sent.try_for_each(|delivery| print(delivery).map(|()| self.warnings += 1))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { packets, statuses, ignored, lost, most_vehicles, conflicts, warnings, .. } = self;
        writeln!(
            f,
            "{packets} packets: {statuses} statuses, {ignored} ignored; {lost} more were lost on their way"
        )?;
        write!(f, "{most_vehicles} vehicles at most, {conflicts} conflicts, {warnings} warnings")?;
        if self.most_sensed > 0 {
            write!(f, "\n{} more road users at most were only sensed", self.most_sensed)?;
        }
        for (sensor, trouble) in &self.troubles {
            write!(f, "\nwarning: {} ({sensor})", trouble.advice())?;
        }
        if !self.dropped.is_empty() {
            let counts: Vec<String> =
                self.dropped.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
            write!(f, "\ndropped: {}", counts.join(", "))?;
        }
        for (mistake, (count, sender)) in &self.mistakes {
            let from =
                if sender.peer == NO_SENDER { String::new() } else { format!(", the first from {sender}") };
            write!(f, "\nwarning: {} ({count} vehicles{from})", mistake.advice())?;
        }

        self.remarks.iter().try_for_each(|remark| write!(f, "\n{remark}"))
    }
}
