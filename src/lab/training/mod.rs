//! Fits the warning model to traces. `docs/lab/training.md` gives the method.

mod chance;
mod fit;
mod lesson;
mod loss;
mod rehearsal;
mod urgency;
mod variety;
mod world;

use anyhow::{Result, ensure};
use lesson::{Kind, Lesson};
use rehearsal::{Cast, Rehearsal};

use super::parallel;
use super::staging::drive::Traffic;
use crate::engine::WarningModel;
use crate::engine::decision::Decider;
use crate::engine::decision::network::Network;
use crate::model::{Rng, Sort};

/// One run has at most this many vehicles, so that a long trace also meets many worlds.
const VEHICLES_PER_RUN: usize = 300;
/// One lesson in this many is kept out of the fit, to show how it does.
const HELD_OUT: usize = 10;
/// With fewer crashes, a fit is worthless.
const LEAST_CRASHES: usize = 100;

/// `traces` are played over and over, until about this many `passages` have been simulated; and half as many
/// again for each sort of conflict that a sensor brings. `tell` gets a line for the person who waits.
pub fn train(
    traces: &[Traffic],
    passages: usize,
    seed: u64,
    mut tell: impl FnMut(String),
) -> Result<WarningModel> {
    let mut model = WarningModel::clone(&WarningModel::built_in());
    for (&sort, decider) in Sort::OF_COLLISIONS.iter().zip(&mut model.deciders) {
        let passages = if sort == Sort::Vehicles { passages } else { passages / 2 };
        let mut rng = Rng::new(seed + ((sort as u64) << 32));
        *decider = train_for(sort, traces, passages, &mut rng, &mut tell)?;
    }
    Ok(model)
}

fn train_for(
    sort: Sort,
    traces: &[Traffic],
    passages: usize,
    rng: &mut Rng,
    tell: &mut impl FnMut(String),
) -> Result<Decider> {
    let runs = runs(traces, passages, rng);
    tell(format!(
        "Part {} of {}, {sort}: simulating {} runs…",
        sort as usize + 1,
        Sort::OF_COLLISIONS.len(),
        runs.len()
    ));
    let rehearsals = parallel::map(&runs, |&(cast, seed)| Rehearsal::of(cast, sort, &mut Rng::new(seed)));
    let rehearsals: Vec<Rehearsal> = rehearsals.into_iter().collect::<Result<_>>()?;

    let passages: usize = rehearsals.iter().map(|rehearsal| rehearsal.passages).sum();
    let lessons: Vec<&Lesson> = rehearsals.iter().flat_map(|rehearsal| &rehearsal.lessons).collect();
    let crashes = lessons.iter().filter(|lesson| lesson.crash.is_some()).count();
    if crashes < LEAST_CRASHES && sort != Sort::Vehicles {
        tell(format!(
            "Only {crashes} crashes could be staged, so this part stays as it is in the built-in model."
        ));
        return Ok(WarningModel::built_in().deciders[sort as usize].clone());
    }
    ensure!(
        crashes >= LEAST_CRASHES,
        "only {crashes} crashes could be staged, and a fit needs {LEAST_CRASHES}; give more traffic, or more --passages"
    );
    tell(format!(
        "{passages} passages and {crashes} staged crashes. Fitting; the figures are on a tenth that is held out."
    ));

    let part = |held_out: bool| -> Vec<&Lesson> {
        let numbered = lessons.iter().copied().enumerate();
        numbered.filter(|(index, _)| (index % HELD_OUT == 0) == held_out).map(|(_, lesson)| lesson).collect()
    };
    let held_out = part(true);
    let urgency = urgency::fit(&part(false), sort, rng, |round, network| {
        tell(format!(
            "Round {round} of {}: {}",
            urgency::ROUNDS,
            figures(&held_out, passages / HELD_OUT, network)
        ));
    })?;
    let chance = chance::fit(&lessons, passages, &urgency, rng)?;
    Ok(Decider { urgency, chance })
}

/// Each run's cast, and its seed.
fn runs<'a>(traces: &'a [Traffic], passages: usize, rng: &mut Rng) -> Vec<(Cast<'a>, u64)> {
    let mut parts: Vec<Cast> =
        traces.iter().filter(|traffic| !traffic.vehicles.is_empty()).flat_map(parts).collect();
    parts.sort_by_cached_key(|_| rng.next_u64());

    let mut so_far = 0;
    let needed = parts.into_iter().cycle().take_while(|cast| {
        so_far += cast.vehicles.len();
        so_far - cast.vehicles.len() < passages
    });
    needed.map(|cast| (cast, rng.next_u64())).collect()
}

/// Of equal size, each with the people who set out in its time.
fn parts(Traffic { vehicles, people }: &Traffic) -> impl Iterator<Item = Cast<'_>> {
    vehicles.chunks(vehicles.len().div_ceil(vehicles.len().div_ceil(VEHICLES_PER_RUN))).map(|vehicles| {
        let ticks = [vehicles[0].start, vehicles[vehicles.len() - 1].end()];
        let [first, last] = ticks.map(|tick| people.partition_point(|person| person.start < tick));
        Cast { vehicles, people: &people[first..last] }
    })
}

/// The lessons' everyday ones come from this many passages.
fn figures(lessons: &[&Lesson], passages: usize, network: &Network) -> String {
    let warns = |lesson: &Lesson| {
        let window = lesson.crash.as_ref().map_or(0..lesson.decisions.len(), |crash| crash.timely.clone());
        lesson.decisions[window].iter().any(|signs| network.score(signs) >= 0.0)
    };
    let of = |kind: Kind, is_crash: bool| {
        lessons.iter().filter(move |lesson| lesson.kind == kind && lesson.crash.is_some() == is_crash)
    };
    let warned = |kind, is_crash| 100.0 * of(kind, is_crash).filter(|lesson| warns(lesson)).count() as f64;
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
