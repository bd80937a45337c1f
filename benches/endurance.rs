//! Seven days of simulated time, with everything on.
//!
//!     cargo bench --features bench --bench endurance            # the demo's junction
//!     cargo bench --features bench --bench endurance -- TRACE   # your own traffic

#[path = "../tests/common/usage.rs"]
#[allow(dead_code, reason = "only memory is measured here")]
mod usage;

use fogwarn::endurance::Run;

const DAYS: u8 = 7;
/// With fewer, one crash moves the score by as much as a bad site would.
const SCORING_SEEDS: u64 = 100;

fn main() -> anyhow::Result<()> {
    let trace = std::env::args().skip(1).find(|arg| arg != "--bench").map(std::path::PathBuf::from);
    // A trace of one's own is longer, and so has more crashes for each seed.
    let seeds = if trace.is_some() { SCORING_SEEDS / 20 } else { SCORING_SEEDS };
    let folder = tempfile::tempdir()?;
    let history = folder.path().join("history.sqlite");
    let site = |name: &str| folder.path().join(format!("site-{name}.bin"));
    let mut run = Run::new(folder.path(), trace.as_deref())?;

    println!("day  ms a slot    MB  events  history MB  site %  threshold  nuisance %");
    for day in 0..=DAYS {
        let stretch = run.until(day.into())?;
        run.save_site(&site(&day.to_string()))?;
        println!(
            "{day:3}  {:9.3}  {:4.1}  {:6}  {:10.2}  {:6.0}  {:9.2}  {:10.1}",
            stretch.busy.as_secs_f64() * 1e3 / stretch.slots.max(1) as f64,
            usage::memory_mb(std::process::id(), "VmRSS"),
            stretch.events,
            history.metadata().map_or(0, |file| file.len()) as f64 / 1e6,
            run.site_fullness() * 100.0,
            stretch.raised_by,
            stretch.nuisance.map_or(f32::NAN, |share| share * 100.0),
        );
    }

    // The site depends on the traffic of its last hours. So what age does shows only beside a new node's.
    let of_newcomer = tempfile::tempdir()?;
    let mut newcomer = Run::new(of_newcomer.path(), trace.as_deref())?;
    newcomer.skip(f64::from(DAYS - 1));
    newcomer.until(DAYS.into())?;
    newcomer.save_site(&site("new"))?;

    // Only now, because it takes more memory than the node does.
    println!("\nThe site of                    avoided %  nuisance %");
    let days = (0..=DAYS).map(|day| (format!("day {day}"), site(&day.to_string())));
    for (name, file) in days.chain([("a node that began a day ago".into(), site("new"))]) {
        let [avoided, nuisance] = run.score_site(&file, seeds)?.map(|share| share * 100.0);
        println!("{name:29}  {avoided:9.1}  {nuisance:10.1}");
    }
    Ok(())
}
