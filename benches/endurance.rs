//! Seven days of simulated time, with everything on.
//!
//!     cargo bench --features bench --bench endurance

#[path = "../tests/common/usage.rs"]
#[allow(dead_code, reason = "only memory is measured here")]
mod usage;

use fogwarn::endurance::Run;

const DAYS: u8 = 7;
/// With fewer, one crash moves the score by as much as a bad site would.
const SCORING_SEEDS: u64 = 100;

fn main() -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    let history = folder.path().join("history.sqlite");
    let site = |day: u8| folder.path().join(format!("site-{day}.bin"));
    let mut run = Run::new(&history)?;

    println!("day  ms a slot    MB  events  history MB  site %");
    for day in 0..=DAYS {
        let stretch = run.until(day.into())?;
        run.save_site(&site(day))?;
        println!(
            "{day:3}  {:9.3}  {:4.1}  {:6}  {:10.2}  {:6.0}",
            stretch.busy.as_secs_f64() * 1e3 / stretch.slots.max(1) as f64,
            usage::memory_mb(std::process::id(), "VmRSS"),
            stretch.events,
            history.metadata()?.len() as f64 / 1e6,
            run.site_fullness() * 100.0,
        );
    }

    // Only now, because it takes more memory than the node does.
    println!("\nThe site of day  avoided %  nuisance %");
    for day in 0..=DAYS {
        let [avoided, nuisance] = run.score_site(&site(day), SCORING_SEEDS)?.map(|share| share * 100.0);
        println!("{day:15}  {avoided:9.1}  {nuisance:10.1}");
    }
    Ok(())
}
