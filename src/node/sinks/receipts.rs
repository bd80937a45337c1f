//! Tells the history which warnings went out. Any thread that sends one may say so.

use std::sync::{Arc, Mutex};

use crate::runtime::lock;
use crate::types::events::Receipts;
use crate::types::time::Micros;
use crate::types::{Severity, Warning};

/// More conflicts than the history follows at once.
const MAX_WAITING: usize = 50_000;

/// Its clones share one list.
#[derive(Clone, Default)]
pub struct SharedReceipts(Arc<Mutex<Receipts>>);

impl SharedReceipts {
    pub fn confirm(&self, warnings: &[Warning]) {
        let warnings = warnings.iter().filter(|warning| warning.severity == Severity::Warning);
        self.add(warnings.map(|warning| (warning.conflict_id, warning.issued_at_unix_us)));
    }

    /// Each is a conflict id, and when its warning was issued.
    pub fn add(&self, receipts: impl IntoIterator<Item = (u64, Micros)>) {
        let sent = &mut lock(&self.0).sent;
        let room = MAX_WAITING.saturating_sub(sent.len());
        for (conflict_id, issued) in receipts.into_iter().take(room) {
            sent.entry(conflict_id).and_modify(|first| *first = issued.min(*first)).or_insert(issued);
        }
    }

    pub fn set_unconfirmed_since(&self, issued: Option<Micros>) {
        lock(&self.0).unconfirmed_since = issued;
    }

    pub fn take(&self) -> Receipts {
        let mut receipts = lock(&self.0);
        Receipts { sent: std::mem::take(&mut receipts.sent), unconfirmed_since: receipts.unconfirmed_since }
    }
}
