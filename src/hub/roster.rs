//! The nodes that the hub knows, and how each is.

use std::collections::{BTreeMap, HashMap};

use tracing::{error, info};

use crate::runtime::telemetry::Throttle;
use crate::store::hub::{Known, MAX_NODES, Renaming};
use crate::types::time::{Micros, SECOND};
use crate::types::{DropReason, Problem};
use crate::wire::fleet::{entries, schema};
use crate::wire::json::{NodeHealth, NodeLine};

/// Five of a node's pulses. It is offline after this long without one, and a clash is over.
const QUIET: Micros = 10 * SECOND;
const MAX_FAULTS: usize = 16;
/// In characters: a version or a setting, and a sentence.
const MAX_TEXT: [usize; 2] = [40, 400];
const MAX_TITLE: usize = 100;
/// So many nodes each get a line when they join, however close together they do.
const ALWAYS_LOGGED: usize = 100;

#[derive(Default)]
struct Member {
    title: String,
    position: Option<(f64, f64)>,
    heard: Micros,
    /// Whether that is on the disk.
    is_noted: bool,
    has_moved: bool,
    health: Option<NodeHealth>,
    /// The last few processes that went by its name, the newest first.
    instances: Vec<u64>,
    clashed: Option<Micros>,
    /// When its junction last got a new name, and how many times in quick succession that was.
    renamed: Option<(Micros, u32)>,
}

#[derive(Default)]
pub struct Roster {
    members: BTreeMap<String, Member>,
    /// A node has come, moved, or changed its title.
    has_news: bool,
    /// For the lines about newcomers, clashes, new names and moves.
    throttles: [Throttle; 4],
}

impl Roster {
    /// Adds the nodes of the database, and forgets those that it does not have and that were never heard here.
    pub fn adopt(&mut self, known: Vec<Known>) {
        self.members.retain(|_, member| member.health.is_some() || member.renamed.is_some());
        for Known { name, title, position, heard, has_moved } in known {
            self.members.entry(name).or_insert(Member {
                title,
                position,
                heard,
                has_moved,
                is_noted: true,
                ..Member::default()
            });
        }
        // A database that was put back may lack what has been heard since.
        self.members.values_mut().for_each(|member| member.is_noted = member.health.is_none());
        self.has_news = true;
    }

    pub fn rename(&mut self, renaming: &Renaming, now: Micros) {
        let (from, to) = match renaming {
            Renaming::Renamed { from, to } => (from, to),
            Renaming::Moved { from } => {
                if self.throttles[3].permits() {
                    info!(node = ?from, "a node has moved to another junction");
                }
                return;
            }
        };

        // Two nodes with copies of one history take its junction from each other by turns.
        let earlier = self.members.remove(from).and_then(|member| member.renamed);
        let turns = earlier.filter(|(at, _)| (now - at).abs() < 3 * QUIET).map_or(1, |(_, turns)| turns + 1);
        self.enrol(to, now);
        let Some(member) = self.members.get_mut(to) else { return };
        member.renamed = Some((now, turns));
        if turns > 2 {
            member.clashed = Some(now);
            if self.throttles[1].permits() {
                error!(node = ?to, other = ?from, "two nodes send copies of one history; empty the state folder of one");
            }
        } else if self.throttles[2].permits() {
            info!(node = ?to, was = ?from, "a junction has a new name, and keeps its history");
        }
    }

    pub fn line(&self, name: &str, now: Micros) -> Option<NodeLine> {
        Some(self.members.get(name)?.line(name, now))
    }

    /// Makes a name known, if there is room.
    pub fn enrol(&mut self, name: &str, now: Micros) {
        if !self.members.contains_key(name) && self.members.len() < MAX_NODES {
            if self.members.len() < ALWAYS_LOGGED || self.throttles[0].permits() {
                info!(node = ?name, "a node has joined");
            }
            self.members.insert(name.into(), Member { heard: now, is_noted: true, ..Member::default() });
        }
    }

    pub fn hear(&mut self, name: String, health: schema::Health, now: Micros) -> Result<(), DropReason> {
        let position =
            entries::position(health.latitude_deg, health.longitude_deg).ok_or(DropReason::Malformed)?;
        self.enrol(&name, now);
        let member = self.members.get_mut(&name).ok_or(DropReason::FleetLimit)?;

        // After a restart the old process never speaks again.
        if member.instances.iter().skip(1).any(|&earlier| earlier == health.instance) {
            member.clashed = Some(now);
            if self.throttles[1].permits() {
                error!(node = ?name, "two nodes have this name; give each its own fleet.name");
            }
        }
        member.instances.retain(|&earlier| earlier != health.instance);
        member.instances.insert(0, health.instance);
        member.instances.truncate(64);

        let title = cut(&health.title, MAX_TITLE);
        self.has_news |=
            (member.position != Some(position) || member.title != title) && !member.has_clash(now);
        (member.position, member.heard, member.is_noted) = (Some(position), now, false);
        (member.title, member.health) = (title, Some(shortened(health)));
        Ok(())
    }

    pub fn has_news(&self) -> bool {
        self.has_news
    }

    /// Those that were heard since the last call.
    pub fn take_heard(&mut self) -> Vec<Known> {
        self.has_news = false;
        let take = |(name, member): (&String, &mut Member)| {
            let is_new = !std::mem::replace(&mut member.is_noted, true);
            is_new.then(|| Known {
                name: name.clone(),
                title: member.title.clone(),
                position: member.position,
                heard: member.heard,
                has_moved: member.has_moved,
            })
        };
        self.members.iter_mut().filter_map(take).collect()
    }

    /// By name, of those that have one.
    pub fn titles(&self) -> HashMap<String, String> {
        let titled = self.members.iter().filter(|(_, member)| !member.title.is_empty());
        titled.map(|(name, member)| (name.clone(), member.title.clone())).collect()
    }

    /// By name, and without their totals.
    pub fn lines(&self, now: Micros) -> Vec<NodeLine> {
        self.members.iter().map(|(name, member)| member.line(name, now)).collect()
    }
}

impl Member {
    fn line(&self, name: &str, now: Micros) -> NodeLine {
        NodeLine {
            name: name.into(),
            title: self.title.clone(),
            latitude: self.position.map(|position| position.0),
            longitude: self.position.map(|position| position.1),
            online: self.health.is_some() && (now - self.heard).abs() < QUIET,
            silence_s: ((now - self.heard).max(0) / 100_000) as f64 / 10.0,
            name_clash: self.has_clash(now),
            has_moved: self.has_moved,
            health: self.health.clone(),
            totals: Default::default(),
        }
    }

    fn has_clash(&self, now: Micros) -> bool {
        self.clashed.is_some_and(|clashed| (now - clashed).abs() < QUIET)
    }
}

fn cut(text: &str, most: usize) -> String {
    text.chars().filter(|c| !c.is_control()).take(most).collect()
}

fn shortened(health: schema::Health) -> NodeHealth {
    let [short, sentence] = MAX_TEXT.map(|most| move |text: &String| cut(text, most));
    let problem = |its: &schema::Problem| Problem {
        part: short(&its.part),
        what: sentence(&its.what),
        advice: sentence(&its.advice),
        by_choice: its.by_choice,
    };
    NodeHealth {
        healthy: health.is_healthy,
        version: short(&health.version),
        uptime_s: health.uptime_s,
        vehicles: health.vehicles,
        slots_missed: health.slots_missed,
        faults: health.faults.iter().take(MAX_FAULTS).map(short).collect(),
        problems: health.problems.iter().take(MAX_FAULTS).map(problem).collect(),
        keeps_history: health.keeps_history,
        has_heard_a_vehicle: health.has_heard_a_vehicle,
        vehicle_silence_s: health.vehicle_silence_s.min(u32::MAX.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether it is online and has a clash, this long after these processes have spoken two seconds apart.
    fn after(instances: &[u64], later_s: i64) -> (bool, bool) {
        let mut roster = Roster::default();
        for (&instance, turn) in instances.iter().zip(1..) {
            roster
                .hear("a".into(), schema::Health { instance, ..Default::default() }, 2 * turn * SECOND)
                .unwrap();
        }
        let line = roster.lines((2 * instances.len() as i64 + later_s) * SECOND).remove(0);
        (line.online, line.name_clash)
    }

    #[test]
    fn two_names_that_take_one_junction_by_turns_are_a_clash() {
        let mut roster = Roster::default();
        let clashes = [("a", "b"), ("b", "a"), ("a", "b")].map(|(from, to)| {
            roster.rename(&Renaming::Renamed { from: from.into(), to: to.into() }, SECOND);
            roster.lines(SECOND).iter().any(|line| line.name_clash)
        });
        assert_eq!(clashes, [false, false, true]);
    }

    #[test]
    fn a_restart_is_no_clash_and_taking_turns_is_one_until_it_stops() {
        assert_eq!(after(&[1, 1, 2, 3, 3], 9), (true, false));
        assert_eq!([after(&[1, 2, 1], 0), after(&[1, 2, 3, 1], 0)], [(true, true); 2]);
        assert_eq!(after(&[1, 2, 1, 1, 1, 1, 1, 1], 0), (true, false));
        assert_eq!(after(&[1], 10), (false, false));
    }
}
