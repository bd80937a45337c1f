//! Where, when and to whom near misses happen.

use maud::{Markup, Render, html};

use super::{Subject, road_user_name};
use crate::report::calendar::Calendar;
use crate::report::chart::{Axis, Chart};
use crate::report::digest::Digest;
use crate::report::digest::tally::{SERIOUS, SLIGHT, Tally, WARNINGS};
use crate::report::html::{grouped, section, table};
use crate::report::intervals::{of_count, per_thousand};
use crate::report::maps::{self, HeatMaps, REACH_M, SIDES};
use crate::types::{Kind, RoadUser};

const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

pub fn places(digest: &Digest, subject: &Subject) -> Markup {
    let Some(HeatMaps { figures, shown }) =
        maps::heat_maps(digest, &subject.ways, &[SERIOUS, SLIGHT, WARNINGS])
    else {
        return section("Where", "There was no near miss and no warning.", "");
    };
    let mut lead = "North is up.".to_owned();
    if !subject.ways.lanes.is_empty() {
        lead += " The lanes in grey, and any footways in green, are drawn from the traffic itself.";
    }
    let elsewhere = digest.total.near_misses - shown.near_misses;
    if let Some(node) = digest.worst_junction() {
        lead += &format!(
            " These maps show only the junction with the worst spot, {}. The fleet's page leads to the report of each junction.",
            subject.junction(node)
        );
    } else if elsewhere > 0 {
        lead += &format!(
            " These maps reach {REACH_M} m from the worst spot, which leaves out {} of the near misses.",
            grouped(elsewhere)
        );
    }
    section("Where", &lead, html! { div.thirds { (figures) } })
}

/// Only if the traffic is spread over several hours.
pub fn times(digest: &Digest) -> Markup {
    let is_spread = |tallies: &[Tally]| tallies.iter().filter(|tally| !tally.is_empty()).count() > 1;
    if !is_spread(&digest.by_hour) && !is_spread(&digest.by_weekday) {
        return Markup::default();
    }
    let hours: Vec<String> = (0..24).map(|hour| hour.to_string()).collect();
    let has_dates = digest.spans.iter().flatten().any(|(_, last)| Calendar::is_date(*last));
    let charts = html! {
        (bars("hour", &hours, &digest.by_hour))
        @if has_dates && is_spread(&digest.by_weekday) { (bars("weekday", &WEEKDAYS.map(String::from), &digest.by_weekday)) }
    };
    let lead = "Counts follow the traffic. The rates beside them show when a passage is most at risk, and each line is a 95% interval.";
    section("When", lead, html! { div.charts { (charts) } })
}

/// A chart of the counts, and one of the rates.
fn bars(by: &str, labels: &[String], tallies: &[Tally]) -> Markup {
    let chart = |title: &str, unit: &str, top: f64| {
        Chart::new(
            &format!("{title} by {by}"),
            Axis::categories(by, labels.iter().cloned()),
            Axis::linear(unit, 0.0, top.max(5.0)),
        )
    };
    let most = tallies.iter().flat_map(|tally| [SERIOUS.1(tally), SLIGHT.1(tally)]).max().unwrap_or(0);
    let mut counts = chart("Count", "events", most as f64);
    for ((name, of), colour, left) in [(SERIOUS, SIDES[1], -0.4), (SLIGHT, SIDES[0], 0.0)] {
        counts.legend(name, colour);
        (0..)
            .map(|index| f64::from(index) + left)
            .zip(tallies)
            .for_each(|(left, tally)| counts.bar((left, left + 0.4), of(tally) as f64, colour));
    }

    let watched = || (0..).map(f64::from).zip(tallies).filter(|(_, tally)| tally.passages > 0);
    let rate = |count: f64, tally: &Tally| 1e3 * count / tally.passages as f64;
    let mut rates = chart(
        "Rate",
        "per 1,000 passages",
        1.5 * watched().map(|(_, tally)| rate(tally.serious as f64, tally)).fold(0.0, f64::max),
    );
    rates.legend(SERIOUS.0, SIDES[1]);
    for (middle, tally) in watched() {
        rates.bar((middle - 0.35, middle + 0.35), rate(tally.serious as f64, tally), SIDES[1]);
        rates.whisker(middle, of_count(tally.serious).map(|bound| rate(bound, tally)));
    }
    html! { (counts.finish()) (rates.finish()) }
}

pub fn kinds(digest: &Digest) -> Markup {
    let cells = |tally: &Tally, passages: u64| {
        let [serious, slight, warnings] =
            [SERIOUS, SLIGHT, WARNINGS].map(|(_, of)| grouped(of(tally)).render());
        [serious, per_thousand(tally.serious, passages), slight, warnings]
    };
    let kinds = Kind::ALL
        .iter()
        .map(|kind| kind.title())
        .chain(["Unknown"])
        .zip(&digest.by_kind)
        .filter(|(_, tally)| !tally.is_empty());
    let kinds =
        kinds.map(|(name, tally)| [&[name.render()][..], &cells(tally, digest.total.passages)].concat());
    let road_users = RoadUser::ALL.iter().zip(&digest.by_road_user).filter(|(_, tally)| !tally.is_empty());
    let road_users = road_users.map(|(&road_user, tally)| {
        [
            &[road_user_name(road_user).render(), grouped(tally.passages).render()][..],
            &cells(tally, tally.passages),
        ]
        .concat()
    });

    let columns = ["Serious", "Per 1,000", "Slight", "Warnings"];
    let tables = [
        table(&[&["Kind"][..], &columns].concat(), kinds),
        table(&[&["Road user", "Passages"][..], &columns].concat(), road_users),
    ];
    let lead = "An event counts once for each kind of road user in it. A vehicle is one that does not say what it is.";
    section("What, and who", lead, html! { div.tables { @for table in tables { (table) } } })
}
