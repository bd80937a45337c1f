//! Fits the warning model to traces. `docs/lab/training.md` gives the method.

mod chance;
mod conditions;
mod encounter;
mod fit;
mod loss;
mod simulation_run;
mod urgency;
mod variety;

use anyhow::{Result, ensure};
use encounter::{Kind, LabelledEncounter};
use simulation_run::{SimulationRun, TraceChunk};

use super::parallel;
use super::staging::drive::Traffic;
use crate::engine::WarningModel;
use crate::engine::decision::Classifier;
use crate::engine::decision::network::Network;
use crate::types::{ConflictClass, Rng};

/// One run has at most this many vehicles, so that a long trace also meets many conditions.
const VEHICLES_PER_RUN: usize = 300;
/// One encounter in this many is kept out of the fit, to show how it does.
const HELD_OUT: usize = 10;
/// With fewer crashes, a fit is worthless.
const MIN_CRASHES: usize = 100;

/// `traces` are played over and over, until about this many `passages` have been simulated; and half as many
/// again for each class of conflict that a sensor brings. `tell` gets a line for the person who waits.
pub fn train(
    traces: &[Traffic],
    passages: usize,
    seed: u64,
    mut tell: impl FnMut(String),
) -> Result<WarningModel> {
    let mut model = WarningModel::clone(&WarningModel::built_in());
    for (&class, classifier) in ConflictClass::OF_COLLISIONS.iter().zip(&mut model.classifiers) {
        let passages = if class == ConflictClass::Vehicles { passages } else { passages / 2 };
        let mut rng = Rng::new(seed + ((class as u64) << 32));
        *classifier = train_for(class, traces, passages, &mut rng, &mut tell)?;
    }
    Ok(model)
}

fn train_for(
    class: ConflictClass,
    traces: &[Traffic],
    passages: usize,
    rng: &mut Rng,
    tell: &mut impl FnMut(String),
) -> Result<Classifier> {
    let runs = runs(traces, passages, rng);
    tell(format!(
        "Part {} of {}, {class}: simulating {} runs…",
        class as usize + 1,
        ConflictClass::OF_COLLISIONS.len(),
        runs.len()
    ));
    let rehearsals =
        parallel::map(&runs, |&(chunk, seed)| SimulationRun::of(chunk, class, &mut Rng::new(seed)));
    let rehearsals: Vec<SimulationRun> = rehearsals.into_iter().collect::<Result<_>>()?;

    let passages: usize = rehearsals.iter().map(|simulation_run| simulation_run.passages).sum();
    let labelled: Vec<&LabelledEncounter> =
        rehearsals.iter().flat_map(|simulation_run| &simulation_run.labelled).collect();
    let crashes = labelled.iter().filter(|encounter| encounter.crash.is_some()).count();
    if crashes < MIN_CRASHES && class != ConflictClass::Vehicles {
        tell(format!(
            "Only {crashes} crashes could be staged, so this part stays as it is in the built-in model."
        ));
        return Ok(WarningModel::built_in().classifiers[class as usize].clone());
    }
    ensure!(
        crashes >= MIN_CRASHES,
        "only {crashes} crashes could be staged, and a fit needs {MIN_CRASHES}; give more traffic, or more --passages"
    );
    tell(format!(
        "{passages} passages and {crashes} staged crashes. Fitting; the figures are on a tenth that is held out."
    ));

    let part = |held_out: bool| -> Vec<&LabelledEncounter> {
        let numbered = labelled.iter().copied().enumerate();
        numbered
            .filter(|(index, _)| (index % HELD_OUT == 0) == held_out)
            .map(|(_, encounter)| encounter)
            .collect()
    };
    let held_out = part(true);
    let urgency = urgency::fit(&part(false), class, rng, |round, network| {
        tell(format!(
            "Round {round} of {}: {}",
            urgency::ROUNDS,
            figures(&held_out, passages / HELD_OUT, network)
        ));
    })?;
    let chance = chance::fit(&labelled, passages, &urgency, rng)?;
    Ok(Classifier { urgency, chance })
}

/// Each run's chunk of the trace, and its seed.
fn runs<'a>(traces: &'a [Traffic], passages: usize, rng: &mut Rng) -> Vec<(TraceChunk<'a>, u64)> {
    let mut parts: Vec<TraceChunk> =
        traces.iter().filter(|traffic| !traffic.vehicles.is_empty()).flat_map(parts).collect();
    parts.sort_by_cached_key(|_| rng.next_u64());

    let mut so_far = 0;
    let needed = parts.into_iter().cycle().take_while(|chunk| {
        so_far += chunk.vehicles.len();
        so_far - chunk.vehicles.len() < passages
    });
    needed.map(|chunk| (chunk, rng.next_u64())).collect()
}

/// Of equal size, each with the people who set out in its time.
fn parts(Traffic { vehicles, people }: &Traffic) -> impl Iterator<Item = TraceChunk<'_>> {
    vehicles.chunks(vehicles.len().div_ceil(vehicles.len().div_ceil(VEHICLES_PER_RUN))).map(|vehicles| {
        let ticks = [vehicles[0].start, vehicles[vehicles.len() - 1].end()];
        let [first, last] = ticks.map(|tick| people.partition_point(|person| person.start < tick));
        TraceChunk { vehicles, people: &people[first..last] }
    })
}

/// The labelled encounters' everyday ones come from this many passages.
fn figures(labelled: &[&LabelledEncounter], passages: usize, network: &Network) -> String {
    let warns = |encounter: &LabelledEncounter| {
        let window =
            encounter.crash.as_ref().map_or(0..encounter.decisions.len(), |crash| crash.timely.clone());
        encounter.decisions[window].iter().any(|features| network.score(features) >= 0.0)
    };
    let of = |kind: Kind, is_crash: bool| {
        labelled
            .iter()
            .filter(move |encounter| encounter.kind == kind && encounter.crash.is_some() == is_crash)
    };
    let warned =
        |kind, is_crash| 100.0 * of(kind, is_crash).filter(|encounter| warns(encounter)).count() as f64;
    let percent = |kind, is_crash| warned(kind, is_crash) / of(kind, is_crash).count().max(1) as f64;

    // A needless warning bothers two vehicles.
    let nuisance = 2.0 * warned(Kind::Everyday, false) / passages.max(1) as f64;
    let [in_time, needless] = [true, false].map(|is_crash| percent(Kind::Scripted, is_crash));
    let scripted = format!("scripted, {in_time:.1}% at {needless:.1}%");
    if of(Kind::Shifted, true).next().is_none() {
        return format!("no crash from the traces; {scripted}");
    }
    format!("{:.1}% avoided at {nuisance:.1}% nuisance; {scripted}", percent(Kind::Shifted, true))
}
