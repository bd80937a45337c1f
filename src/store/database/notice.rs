//! What a database has to tell its operator.

use std::fmt::{self, Display};
use std::path::PathBuf;

use super::retention::Deleted;
use super::salvage::Salvaged;
use crate::types::time::{Micros, span};

#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    /// The clock is this far from the last time that the file was written.
    ClockAtStart(Micros),
    ClockJumped(Micros),
    /// The rows since the clock went wrong were moved by this step.
    TimesCorrected {
        step: Micros,
        events: usize,
    },
    /// The file that was damaged is now at this path.
    Salvaged(Salvaged, PathBuf),
    /// The log of another file is now at this path.
    ForeignLog(PathBuf),
    /// Somebody else has moved, deleted or written to the file.
    Replaced,
    TotalsRebuilt,
    TooOld(Deleted),
    TooLarge(Deleted),
    /// The history of a place this many metres away is now at this path.
    SetAside(f64, PathBuf),
    /// The history of this place was at this path.
    TakenBack(PathBuf),
}

impl Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const HARMLESS: &str = "nothing is deleted because of that";
        match self {
            Self::ClockAtStart(gap @ ..0) => {
                write!(f, "the clock has jumped back by {} since the last run; {HARMLESS}", span(*gap))
            }
            Self::ClockAtStart(gap) => write!(
                f,
                "the clock has jumped ahead by {} since the last run, unless that was so long ago; {HARMLESS}",
                span(*gap)
            ),
            Self::ClockJumped(step) => {
                write!(f, "the clock has jumped {} by {}; {HARMLESS}", direction(*step), span(*step))
            }
            Self::TimesCorrected { step, events } => write!(
                f,
                "the clock was wrong, so the traffic counts and {events} events since then are moved {} by {}",
                direction(*step),
                span(*step)
            ),
            Self::Salvaged(saved, aside) => {
                write!(f, "it was damaged, and is set aside as {}; a new file has {saved}", aside.display())
            }
            Self::ForeignLog(aside) => write!(
                f,
                "the -wal file beside it was left by another copy of it, and is set aside as {}",
                aside.display()
            ),
            Self::Replaced => write!(f, "it was replaced or changed from outside, and is opened anew"),
            Self::TotalsRebuilt => write!(f, "its daily totals did not match its rows, and are rebuilt"),
            Self::TooOld(deleted) => write!(f, "deleted {deleted} that were older than keep_days"),
            Self::TooLarge(deleted) => write!(f, "deleted the oldest {deleted} to stay within max_mb"),
            Self::SetAside(distance_m, aside) => write!(
                f,
                "it is of a place {distance_m:.0} m from node.latitude and node.longitude, and is kept as {}",
                aside.display()
            ),
            Self::TakenBack(aside) => write!(f, "{} is of this place, and is in use again", aside.display()),
        }
    }
}

fn direction(step: Micros) -> &'static str {
    if step < 0 { "back" } else { "ahead" }
}
