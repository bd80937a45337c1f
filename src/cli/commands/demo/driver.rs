//! The display of one of the demo's drivers: whoever is warned first, until that warning ends.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::obu::{Display, Screen, Service};
use crate::types::Warning;

#[derive(Default)]
pub struct FollowedDriver {
    pub display: Display,
    warning: Cell<Option<(Warning, Instant)>>,
}

impl FollowedDriver {
    pub fn offer(&self, warning: Warning) {
        let now = Instant::now();
        if self.warning.get().is_none_or(|(shown, until)| shown.vehicle == warning.vehicle || until < now) {
            self.warning.set(Some((warning, now + Duration::from_millis(warning.valid_for_ms.into()))));
            self.show(Service::Covered);
        }
    }

    /// It never returns.
    pub async fn keep_showing(&self, is_running: impl Fn() -> bool) {
        loop {
            self.show(if is_running() { Service::Covered } else { Service::NoNode });
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    }

    fn show(&self, service: Service) {
        self.display.show(Screen {
            service,
            warning: self.warning.get(),
            is_test: true,
            ..Screen::default()
        });
    }
}
