//! How long each of the node's messages was held up on its way, with no need for the two clocks to agree.

use std::collections::VecDeque;

use crate::types::time::{Micros, SECOND};

/// The quickest message of this long is taken to have had no delay. So a step of the node's clock is overcome in this time.
const MEMORY: Micros = 10 * SECOND;
const MAX_REMEMBERED: usize = 1000;

/// For each recent message: when it came by the unit's steady clock, and how far that was ahead of its own time.
#[derive(Default)]
pub struct DownlinkDelay(VecDeque<(Micros, Micros)>);

impl DownlinkDelay {
    /// When a message that has come `now` was issued, by the same clock.
    pub fn issued(&mut self, issued_at_unix_us: Micros, now: Micros) -> Micros {
        let ahead = now.saturating_sub(issued_at_unix_us);
        self.0.retain(|&(at, earlier)| now - at < MEMORY && earlier < ahead);
        self.0.truncate(MAX_REMEMBERED);
        self.0.push_back((now, ahead));
        issued_at_unix_us.saturating_add(self.0[0].1)
    }
}

#[test]
fn a_message_that_was_held_up_is_known_to_be_old() {
    let (mut delay, node_ahead) = (DownlinkDelay::default(), 77 * SECOND);
    assert_eq!(delay.issued(node_ahead, 20), 20);
    assert_eq!(delay.issued(node_ahead + 100, SECOND), 120);
    assert_eq!(delay.issued(2 * SECOND, 12 * SECOND), 12 * SECOND, "after the node's clock was set back");
}
