//! What the driver is shown.

use std::time::Instant;

use serde::Serialize;
use serde_json::{Value, json};

use crate::types::Warning;
use crate::wire::json::WarningLine;

crate::types::labelled! {
    /// Whether the driver would be warned, or else the first thing that is missing.
    #[derive(Default)]
    Service {
        #[default]
        NoReceiver,
        NoFix,
        NoNode,
        OutOfRange,
        NotTracked,
        PoorFix,
        Covered,
    }
}

impl Service {
    pub fn explanation(self) -> &'static str {
        match self {
            Self::NoReceiver => "The GNSS receiver is unplugged or silent",
            Self::NoFix => "The GNSS receiver gives no position",
            Self::NoNode => "The roadside node does not answer",
            Self::OutOfRange => "Outside the roadside node's range",
            Self::NotTracked => "The roadside node is not tracking this vehicle",
            Self::PoorFix => "The position is too slow or too rough, so many warnings are missed",
            Self::Covered => "The roadside node is watching",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Counts {
    pub fixes: u64,
    /// Times that the receiver lost its position.
    pub lost_fixes: u64,
    /// Sentences with a bad checksum, and lines that are none.
    pub damaged: u64,
    pub unplugged: u64,
    pub warnings: u64,
    /// They had expired on their way, and were not shown.
    pub late_warnings: u64,
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { fixes, lost_fixes, damaged, unplugged, warnings, late_warnings } = self;
        write!(
            f,
            "Fixes sent: {fixes}. Fix lost: {lost_fixes}. Damaged sentences: {damaged}. Unplugged: {unplugged}. "
        )?;
        write!(f, "Warnings: {warnings}, and {late_warnings} too late.")
    }
}

#[derive(Clone, Debug, Default)]
pub struct Screen {
    pub service: Service,
    /// With when it expires.
    pub warning: Option<(Warning, Instant)>,
    /// Whether the traffic is made up.
    pub is_test: bool,
    pub counts: Counts,
}

impl Screen {
    /// `docs/reference/formats.md` lists the fields.
    pub fn json(&self, revision: u64) -> Value {
        let standing = self
            .warning
            .and_then(|(warning, until)| Some((warning, until.checked_duration_since(Instant::now())?)));
        json!({
            "version": 1,
            "revision": revision,
            "service": self.service,
            "explanation": self.service.explanation(),
            "test": self.is_test,
            "warning": standing.map(|(warning, _)| WarningLine::new(&warning, None)),
            "expires_in_ms": standing.map(|(_, left)| left.as_millis() as u64),
            "counts": self.counts,
        })
    }
}
