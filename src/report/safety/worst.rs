//! The worst near misses, each drawn and with the way back to it.

use maud::{Markup, html};

use super::{Subject, road_user_name};
use crate::report::digest::Digest;
use crate::report::html;
use crate::report::maps::{self, SIDES};
use crate::types::Kind;
use crate::types::events::{ConflictSeverity, Event, Reference};

pub fn section(digest: &Digest, subject: &Subject) -> Markup {
    if digest.worst.is_empty() {
        return Markup::default();
    }
    let figures = html! {
        div.maps.fifths {
            @for (_, event) in &digest.worst {
                figure {
                    @if let Some(sketch) = &event.sketch { (maps::sketch(sketch, event.position, &subject.ways)) }
                    figcaption { (caption(event, digest, subject)) }
                }
            }
        }
    };
    let lead = "Ranked by how hard the crash would have been. Dots are half a second apart, and the large ones are at the same moment.";
    html::section("The worst near misses", lead, figures)
}

fn caption(event: &Event, digest: &Digest, subject: &Subject) -> Markup {
    let warning = match (event.lead_s, event.sent) {
        (None, _) => "Not warned of".into(),
        (Some(lead_s), Some(true)) => format!("Warned {lead_s:.1} s before"),
        (Some(lead_s), Some(false)) => format!("Warning not sent; it was ready {lead_s:.1} s before"),
        (Some(lead_s), None) => format!("Warning ready {lead_s:.1} s before"),
    };
    let severity = match event.severity() {
        Some(ConflictSeverity::Contact) => "Contact",
        Some(ConflictSeverity::Serious) => "Serious",
        _ => "Slight",
    };
    let Reference { node, source, tracks, place_m } = event.reference.as_deref().cloned().unwrap_or_default();
    let (latitude, longitude) = event.position;
    html! {
        b { (severity) @if let Some(node) = node { " at " (subject.junction(&node)) } }
        (event.kind.known().map_or("Unknown", Kind::title))
        @for (name, value) in [("PET", event.pet_s), ("TTC", event.min_ttc_s)] {
            @if let Some(value) = value { (format!(", {name}\u{a0}{value:.2}\u{a0}s")) }
        }
        br;
        @for (side, (road_user, speed)) in event.road_users.iter().enumerate().take(2) {
            (maps::key(SIDES[side])) (road_user_name(road_user.known().unwrap_or_default()))
            @if let Some(track) = tracks.get(side) { " " (track) }
            (format!(" at {:.0}\u{a0}km/h", speed * 3.6)) br;
        }
        (warning) br;
        small {
            (digest.calendar.text(event.time)) ", at "
            (place_m.map_or(format!("{latitude:.5}, {longitude:.5}"), |(x, y)| format!("x\u{a0}{}, y\u{a0}{}", x.round() as i64, y.round() as i64)))
            @if let Some(source) = source { ", in " (source.rsplit('/').next().unwrap_or_default()) }
        }
    }
}
