//! One simulated node, and the traffic that is played to it, one part after another.

use std::collections::BTreeMap;
use std::convert::Infallible;

use anyhow::Result;

use super::conditions::RunConditions;
use super::encounter::{Kind, LabelledEncounter, time_of};
use super::red_light::RedLight;
use crate::engine::{Engine, TrainingExample};
use crate::lab::offline::{Offline, SIMULATED};
use crate::lab::simulation::obu::journey_id;
use crate::lab::staging::crash::uneventful;
use crate::lab::staging::drive::Drive;
use crate::lab::staging::scripts::Outcome;
use crate::lab::trace::Journey;
use crate::types::Rng;
use crate::types::signals::SignalMessage;
use crate::types::time::Micros;

/// The road is empty for this many ticks between two encounters, so that the node forgets the first.
const PAUSE: i64 = 80;
/// No more than so many ticks before a crash are played.
const RUN_UP: i64 = 200;
/// A light says what it shows after every so many ticks.
const SIGNAL_EVERY: usize = 5;

pub struct Stage {
    pub conditions: RunConditions,
    node: Offline,
    /// The tick until which it has been played to.
    until: i64,
    rng: Rng,
}

fn ignore(_: &Engine, _: Micros) -> Result<(), Infallible> {
    Ok(())
}

impl Stage {
    /// With a node that knows nothing yet, and that collects its decisions instead of making them.
    pub fn new(conditions: RunConditions, rng: &mut Rng) -> Result<Self> {
        let mut engine = Engine::new(conditions.config.clone())?;
        engine.collect_training_examples();
        Ok(Self { conditions, node: Offline::new(engine), until: 0, rng: rng.fork() })
    }

    /// The site learns from these. Returns each uneventful pair that was at risk, and how many passages were uneventful.
    pub fn everyday(&mut self, drives: &[Drive]) -> (Vec<LabelledEncounter>, usize) {
        let shift = self.until + PAUSE - drives.iter().map(|drive| drive.start).min().unwrap_or(0);
        let drives: Vec<Drive> = drives.iter().map(|drive| drive.later(shift)).collect();
        self.until = drives.iter().map(Drive::end).fold(self.until, i64::max);
        let examples = self.play(&drives.iter().map(Drive::journey).collect::<Vec<_>>(), &[], true);

        let mut by_pair = BTreeMap::<[u64; 2], Vec<&TrainingExample>>::new();
        for example in &examples {
            let mut pair = example.vehicles.map(journey_id);
            pair.sort_unstable();
            by_pair.entry(pair).or_default().push(example);
        }
        let uneventful = uneventful(&drives);
        by_pair.retain(|pair, _| pair.iter().all(|id| uneventful.contains(id)));
        let is_counted = |drive: &&Drive| {
            drive.has_radio && !drive.road_user.is_person() && uneventful.contains(&drive.id)
        };
        let labelled = by_pair.values().map(|examples| LabelledEncounter::harmless(Kind::Everyday, examples));
        (labelled.collect(), drives.iter().filter(is_counted).count())
    }

    /// Plays encounters one after another. Scripted drivers go where no real one does, so the site seldom `learns`.
    pub fn staged(
        &mut self,
        mut encounters: Vec<Outcome>,
        kind: Kind,
        learns: bool,
    ) -> Vec<LabelledEncounter> {
        let (mut journeys, mut lights, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for encounter in &mut encounters {
            *encounter = encounter.later(self.until + PAUSE - played(encounter).start);
            let ticks = played(encounter);
            self.until = ticks.end;
            journeys.extend(
                encounter
                    .drives()
                    .iter()
                    .map(|drive| drive.during(ticks.clone()))
                    .filter(|drive| !drive.states.is_empty())
                    .map(|drive| drive.journey()),
            );
            if self.conditions.has_lights {
                lights.extend(RedLight::draw(encounter, ticks.clone(), &mut self.rng));
            }
            spans.push(time_of(ticks.start)..time_of(ticks.end));
        }
        let examples = self.play(&journeys, &lights, learns);

        let encounter = |(encounter, span): (&Outcome, std::ops::Range<_>)| {
            let [first, last] =
                [span.start, span.end].map(|time| examples.partition_point(|example| example.at < time));
            let own: Vec<&TrainingExample> = examples[first..last].iter().collect();
            match encounter {
                Outcome::Crash(crash) => LabelledEncounter::crash(kind, crash, &own),
                Outcome::Harmless(_) => LabelledEncounter::harmless(kind, &own),
            }
        };
        encounters.iter().zip(spans).map(encounter).collect()
    }

    /// Returns each decision that fell due.
    fn play(&mut self, journeys: &[Journey], lights: &[RedLight], learns: bool) -> Vec<TrainingExample> {
        let (frame, node) = (*self.node.engine.frame(), &mut self.node);
        node.engine.set_site_frozen(!learns);
        let shown = |light: &RedLight| {
            let signal = Some(SignalMessage::Signal(light.signal(&frame)));
            light
                .ticks
                .clone()
                .step_by(SIGNAL_EVERY)
                .map(move |tick| (tick, signal.clone()))
                .chain([(light.ticks.end, None)])
        };
        let mut signals = lights.iter().flat_map(shown).peekable();

        for (arrived, status) in self.conditions.obus(frame, self.rng.next_u64()).drive(journeys) {
            while let Some((tick, signal)) = signals.next_if(|&(tick, _)| time_of(tick) <= arrived) {
                match signal {
                    Some(signal) => {
                        let Ok(()) = node.ingest_signal(&signal, SIMULATED, time_of(tick), ignore);
                    }
                    None => node.engine.forget_signals(),
                }
            }
            let Ok(()) = node.feed(&status, SIMULATED, arrived, ignore);
        }
        let Ok(()) = node.advance(time_of(self.until + PAUSE - 1), ignore);
        node.engine.forget_signals();

        let mut examples = node.engine.take_training_examples();
        examples.retain(|example| example.evidence.class == self.conditions.class);
        examples
    }
}

fn played(encounter: &Outcome) -> std::ops::Range<i64> {
    match encounter {
        Outcome::Crash(crash) => crash.start().max(crash.tick - RUN_UP)..crash.tick + 1,
        Outcome::Harmless(_) => encounter.ticks(),
    }
}
