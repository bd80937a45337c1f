//! The hub's page: every node on a map, those that need attention, and the junctions by their danger.

use maud::{Markup, Render, html};

use super::html::{self, grouped, rate, section, table};
use super::maps::{self, HEAT, View};
use crate::types::Frame;
use crate::types::geometry::bounds::Bounds;
use crate::types::time::{micros, span};
use crate::wire::fleet::subjects;
use crate::wire::json::NodeLine;

/// A rate from fewer passages than this is too much a matter of chance to be ranked.
const MIN_PASSAGES: u64 = 100;
/// The map gives the ranks of so many.
const NUMBERED: usize = 20;
const MAX_PROBLEMS: usize = 12;
const UNRANKED: &str = "#9aa7b4";
const INK: &str = "#1b2530";

/// The totals are those of the last `days`. `trouble` is the hub's own.
pub fn fleet_page(mut nodes: Vec<NodeLine>, days: i64, trouble: Option<&str>) -> String {
    nodes.sort_by(|a, b| danger(b).unwrap_or(-1.0).total_cmp(&danger(a).unwrap_or(-1.0)));
    let body = html! {
        @if let Some(trouble) = trouble { p.trouble role="alert" { (trouble) } }
        @if nodes.is_empty() {
            (section("No nodes yet", "A node shows here within seconds of being started with this hub's fleet.url.", ""))
        } @else {
            (headline(&nodes))
            @let overview = html! { div.charts { (map(&nodes)) div { (problems(&nodes)) } } };
            (section("Where", "North is up. A dot leads to its junction's report.", overview))
            (ranking(&nodes))
        }
    };
    html::page("Fleet", &format!("Counts are of the last {days} days"), &body)
}

/// Its near misses per passage, if it is ranked.
fn danger(NodeLine { totals, .. }: &NodeLine) -> Option<f64> {
    (totals.passages >= MIN_PASSAGES).then(|| totals.near_misses as f64 / totals.passages as f64)
}

fn headline(nodes: &[NodeLine]) -> Markup {
    let sum = |of: fn(&NodeLine) -> u64| nodes.iter().map(of).fold(0, u64::saturating_add);
    let (passages, near_misses) = (sum(|node| node.totals.passages), sum(|node| node.totals.near_misses));
    html::tiles(&[
        (grouped(sum(|node| node.online.into())), "nodes online"),
        (grouped(sum(|node| node.is_offline().into())), "offline"),
        (grouped(passages), "passages"),
        (grouped(near_misses), "near misses"),
        (rate(near_misses, passages, 1e3), "near misses per 1,000 passages"),
    ])
}

fn link(node: &NodeLine, content: impl Render) -> Markup {
    html! { a href={ "report?node=" (subjects::word(&node.name)) } { (content) } }
}

fn map(nodes: &[NodeLine]) -> Markup {
    let placed: Vec<_> = (1..)
        .zip(nodes)
        .filter_map(|(rank, node)| Some((rank, node, node.latitude.zip(node.longitude)?)))
        .collect();
    let Some(&(.., (latitude, longitude))) = placed.first() else { return Markup::default() };
    let frame = Frame::new(latitude, longitude);
    let place = |(latitude, longitude)| frame.locate(latitude, longitude).0;
    let view = View::around(
        placed.iter().map(|dot| Bounds::at(place(dot.2))).fold(Bounds::EMPTY, Bounds::union),
        300.0,
    );

    let worst = danger(&nodes[0]).unwrap_or(0.0).max(f64::MIN_POSITIVE);
    let radius = (45.0 / (placed.len() as f32).sqrt()).clamp(1.5, 7.0);
    let dot = |&(rank, node, position): &(usize, &NodeLine, (f64, f64))| {
        let (x, y) = view.at(place(position));
        let colour = danger(node).map_or(UNRANKED, |danger| HEAT[(danger / worst * 4.99) as usize]);
        let (fill, stroke) = if node.online { (colour, "none") } else { ("#fff", INK) };
        let mark = html! {
            circle cx=(x) cy=(y) r=(format!("{radius:.1}")) fill=(fill) stroke=(stroke) { title { (node.name) } }
            @if rank <= NUMBERED && danger(node).is_some() {
                text x=((x + radius + 2.0).round()) y=((y + 4.0).round()) font-size="11" fill=(INK) { (rank) }
            }
        };
        link(node, mark)
    };

    // The worst are drawn last, on top.
    let dots = html! { @for node in placed.iter().rev() { (dot(node)) } };
    html! {
        figure {
            (view.finish("The nodes", &dots, 12.0))
            figcaption {
                "Safer " @for colour in HEAT { (maps::key(colour)) } "more near misses \u{2002}"
                (maps::key(UNRANKED)) "not ranked \u{2002}○ offline"
            }
        }
    }
}

/// What is wrong with a node.
fn problem(node: &NodeLine) -> Option<String> {
    match &node.health {
        _ if node.name_clash => Some("two nodes have this name".into()),
        _ if node.has_moved => None,
        _ if !node.online => Some(format!("offline for {}", span(micros(node.silence_s)))),
        Some(health) if !health.healthy => Some("slots are not running".into()),
        Some(health) if !health.faults.is_empty() => Some(format!("fault: {}", health.faults.join(", "))),
        _ => None,
    }
}

fn problems(nodes: &[NodeLine]) -> Markup {
    let problems: Vec<_> = nodes.iter().filter_map(|node| Some((node, problem(node)?))).collect();
    html! {
        @if problems.is_empty() {
            h3 { "Every node is well" }
        } @else {
            h3 { "In need of attention" }
            ul.problems {
                @for (node, problem) in problems.iter().take(MAX_PROBLEMS) { li { (link(node, &node.name)) " – " (problem) } }
                @if problems.len() > MAX_PROBLEMS {
                    li { "and " (grouped((problems.len() - MAX_PROBLEMS) as u64)) " more, in the table below" }
                }
            }
        }
    }
}

fn ranking(nodes: &[NodeLine]) -> Markup {
    let row = |(rank, node): (usize, &NodeLine)| {
        let (totals, rank) = (node.totals, danger(node).map(|_| rank.to_string()));
        let state = match problem(node) {
            Some(problem) => html! { b.bad { (problem) } },
            None => if node.has_moved { "moved away" } else { "online" }.render(),
        };
        vec![
            html! { span.rank { (rank.unwrap_or("–".into())) } (link(node, &node.name)) },
            rate(totals.near_misses, totals.passages, 1e3).render(),
            grouped(totals.near_misses).render(),
            grouped(totals.passages).render(),
            grouped(totals.warnings).render(),
            state,
        ]
    };
    let header = ["Junction", "Near misses per 1,000", "Near misses", "Passages", "Warnings", "State"];
    let lead = format!(
        "By near misses per passage, once a junction has had {MIN_PASSAGES} passages. One with a sensor sees more road users, and so more of their near misses."
    );
    section("Ranking", &lead, table(&header, (1..).zip(nodes).map(row)))
}
