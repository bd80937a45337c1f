//! What a daemon says of itself: metrics, drops, faults and the log.

mod causes;
mod drops;
mod fault;
pub mod logging;
mod metrics;
mod storage;
mod throttle;

use std::sync::Arc;
use std::time::Duration;

pub use causes::described;
pub use drops::Drops;
pub use fault::Fault;
pub use storage::{ClockJumps, StorageReporter};
pub use throttle::Throttle;

pub use self::metrics::Registry;
use crate::types::DropReason;

/// Does the chores of the metrics and the log, once a second.
pub async fn keep_up(registry: Arc<Registry>, drops: Arc<Drops>) {
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        registry.fold_samples();
        drops.count(DropReason::LogFull, logging::take_lost(), None);
    }
}
