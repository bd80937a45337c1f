//! Seven days of simulated time, with everything on.
//!
//!     cargo bench --features bench --bench endurance

#[path = "../tests/common/usage.rs"]
#[allow(dead_code, reason = "only memory is measured here")]
mod usage;

use fogwarn::endurance::Run;

fn main() -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    let history = folder.path().join("history.sqlite");
    let mut run = Run::new(&history)?;

    println!("day  ms a slot    MB  events  history MB  site %  avoided %  nuisance %");
    for day in (0..=14).map(|halves| f64::from(halves) / 2.0) {
        let stretch = run.until(day)?;
        let [avoided, nuisance] = run.score_site()?.map(|share| share * 100.0);
        println!(
            "{day:3.1}  {:9.3}  {:4.1}  {:6}  {:10.2}  {:6.0}  {avoided:9.1}  {nuisance:10.1}",
            stretch.busy.as_secs_f64() * 1e3 / stretch.slots.max(1) as f64,
            usage::memory_mb(std::process::id(), "VmRSS"),
            stretch.events,
            history.metadata()?.len() as f64 / 1e6,
            run.site_fullness() * 100.0,
        );
    }
    Ok(())
}
