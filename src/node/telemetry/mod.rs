//! What the node says of itself: metrics, drops, health and the log.

mod causes;
mod drops;
mod fault;
mod health;
mod junctions;
pub mod logging;
mod metrics;
mod sensors;
mod storage;
mod throttle;

use std::sync::Arc;
use std::time::Duration;

pub use causes::described;
pub use drops::Drops;
pub use fault::Fault;
pub use health::Health;
pub use junctions::JunctionWatch;
pub use sensors::SensorWatch;
pub use storage::{ClockJumps, StorageReporter};
pub use throttle::Throttle;

pub use self::metrics::Registry;
use crate::model::DropReason;

/// Does the chores of the metrics and the log, once a second.
pub async fn keep_up(registry: Arc<Registry>, drops: Arc<Drops>) {
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        registry.fold_samples();
        drops.count(DropReason::LogFull, logging::take_lost(), None);
    }
}
