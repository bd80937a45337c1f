//! The last conflicts that started, for the live map.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::sink::Sink;
use crate::engine::{Alert, Slot};
use crate::runtime::lock;
use crate::types::time::Micros;

const KEPT: usize = 20;

/// Its clones share one list.
#[derive(Clone, Default)]
pub struct RecentAlerts(Arc<Mutex<VecDeque<Alert>>>);

impl RecentAlerts {
    pub fn newest_first(&self) -> Vec<Alert> {
        lock(&self.0).iter().copied().collect()
    }
}

impl Sink for RecentAlerts {
    fn send(&mut self, slot: &Slot, _: Micros) {
        for alert in slot.most_urgent().filter(|alert| alert.starts).take(KEPT) {
            let mut recent = lock(&self.0);
            recent.truncate(KEPT - 1);
            recent.push_front(*alert);
        }
    }
}
