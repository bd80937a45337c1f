//! The subjects. A node's name is the last word of each that it publishes on, so a server can hold it to those.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::cell::Cell;

pub const STREAM: &str = "FOGWARN_EVENTS";
pub const ALL_EVENTS: &str = "fogwarn.events.*";
pub const ALL_HEALTH: &str = "fogwarn.health.*";
pub const HUB_INBOX: &str = "_HUB";
/// The last word of the subjects on which the hub asks nodes to send again.
pub const RESEND: &str = "resend";
const MAX_NAME: usize = 64;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

pub fn is_name(name: &str) -> bool {
    (1..=MAX_NAME).contains(&name.chars().count()) && !name.contains(char::is_control)
}

/// A name as one word of a subject, or as a value in a URL.
pub fn word(name: &str) -> String {
    utf8_percent_encode(name, ESCAPED).to_string()
}

/// The node that a subject is of. A name has only one spelling, so that nobody can pass for another.
pub fn name_in(subject: &str) -> Option<String> {
    let last = subject.rsplit('.').next()?;
    let name = percent_decode_str(last).decode_utf8().ok()?;
    (is_name(&name) && word(&name) == last).then(|| name.into())
}

pub fn tracks(cell: Cell, name: &str) -> String {
    format!("fogwarn.tracks.{cell}.{}", word(name))
}

pub fn all_tracks(cell: Cell) -> String {
    format!("fogwarn.tracks.{cell}.*")
}

pub fn events(name: &str) -> String {
    format!("fogwarn.events.{}", word(name))
}

pub fn health(name: &str) -> String {
    format!("fogwarn.health.{}", word(name))
}

pub fn inbox(name: &str) -> String {
    format!("_INBOX.{}", word(name))
}

/// It is in the node's inbox, so that no other node may read it.
pub fn resend(name: &str) -> String {
    format!("{}.{RESEND}", inbox(name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::{Frame, Vec2};

    #[test]
    fn any_name_is_one_word_and_has_one_spelling() {
        for name in ["pole-7", "Main St. & 5th", "a.>", "Köln"] {
            assert_eq!((name_in(&health(name)).as_deref(), health(name).split('.').count()), (Some(name), 3));
        }
        assert_eq!(["x.%70ole", "x.a%0Ab", "x.%FF"].map(name_in), [None, None, None]);
    }

    #[test]
    fn a_node_listens_to_the_cell_of_everything_in_its_range_and_to_few_others() {
        for (latitude, longitude) in
            [(0.0, 0.0), (50.9375, 6.9603), (-33.9, 179.9999), (78.2, -180.0), (89.999, 3.0)]
        {
            let (cells, frame) = (Cell::around(latitude, longitude, 500.0), Frame::new(latitude, longitude));
            for step in 0..720 {
                let (north, east) =
                    frame.to_wgs84(Vec2::from_heading(step as f32) * (step % 9) as f32 * 62.4);
                assert!(cells.contains(&Cell::of(north, east)), "{north} {east}");
            }
            assert!(cells.len() <= 16, "{cells:?}");
        }
    }
}
