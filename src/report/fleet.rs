//! The hub's page: every node on a map, those that need attention, and the junctions by their danger.

use super::html::{self, escaped, grouped, html_table, rate, section};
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
    let banner = trouble.map(|trouble| format!("<p class=trouble role=alert>{}</p>", escaped(trouble)));
    let body = match nodes.is_empty() {
        true => section(
            "No nodes yet",
            "A node shows here within seconds of being started with this hub's fleet.url.",
            "",
        ),
        false => {
            let overview = format!("<div class=charts>{}<div>{}</div></div>", map(&nodes), problems(&nodes));
            headline(&nodes)
                + &section("Where", "North is up. A dot leads to its junction's report.", &overview)
                + &ranking(&nodes)
        }
    };
    html::page("Fleet", &format!("Counts are of the last {days} days"), &(banner.unwrap_or_default() + &body))
}

/// Its near misses per passage, if it is ranked.
fn danger(NodeLine { totals, .. }: &NodeLine) -> Option<f64> {
    (totals.passages >= MIN_PASSAGES).then(|| totals.near_misses as f64 / totals.passages as f64)
}

fn headline(nodes: &[NodeLine]) -> String {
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

/// `content` is HTML.
fn link(node: &NodeLine, content: &str) -> String {
    format!("<a href=\"report?node={}\">{content}</a>", subjects::word(&node.name))
}

fn map(nodes: &[NodeLine]) -> String {
    let placed: Vec<_> = (1..)
        .zip(nodes)
        .filter_map(|(rank, node)| Some((rank, node, node.latitude.zip(node.longitude)?)))
        .collect();
    let Some(&(.., (latitude, longitude))) = placed.first() else { return String::new() };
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
        let title = escaped(&node.name);
        let mut mark = format!(
            r#"<circle cx="{x}" cy="{y}" r="{radius:.1}" fill="{fill}" stroke="{stroke}"><title>{title}</title></circle>"#
        );
        if rank <= NUMBERED && danger(node).is_some() {
            mark += &format!(
                r#"<text x="{:.0}" y="{:.0}" font-size="11" fill="{INK}">{rank}</text>"#,
                x + radius + 2.0,
                y + 4.0
            );
        }
        link(node, &mark)
    };

    // The worst are drawn last, on top.
    let drawing = view.finish("The nodes", &placed.iter().rev().map(dot).collect::<String>(), 12.0);
    let (scale, unranked) = (HEAT.map(maps::key).concat(), maps::key(UNRANKED));
    format!(
        "<figure>{drawing}<figcaption>Safer {scale}more near misses &ensp;{unranked}not ranked &ensp;○ offline</figcaption></figure>"
    )
}

/// What is wrong with a node, as text.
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

fn problems(nodes: &[NodeLine]) -> String {
    let item = |node: &NodeLine| {
        Some(format!("<li>{} – {}</li>", link(node, &escaped(&node.name)), escaped(&problem(node)?)))
    };
    let mut items: Vec<String> = nodes.iter().filter_map(item).collect();
    if items.is_empty() {
        return "<h3>Every node is well</h3>".into();
    }
    if items.len() > MAX_PROBLEMS {
        let more = items.split_off(MAX_PROBLEMS).len();
        items.push(format!("<li>and {} more, in the table below</li>", grouped(more as u64)));
    }
    format!("<h3>In need of attention</h3><ul class=problems>{}</ul>", items.concat())
}

fn ranking(nodes: &[NodeLine]) -> String {
    let row = |(rank, node): (usize, &NodeLine)| {
        let (totals, rank) = (node.totals, danger(node).map(|_| rank.to_string()));
        vec![
            format!(
                "<span class=rank>{}</span>{}",
                rank.unwrap_or("–".into()),
                link(node, &escaped(&node.name))
            ),
            rate(totals.near_misses, totals.passages, 1e3),
            grouped(totals.near_misses),
            grouped(totals.passages),
            grouped(totals.warnings),
            problem(node).map_or(if node.has_moved { "moved away" } else { "online" }.into(), |problem| {
                format!("<b class=bad>{}</b>", escaped(&problem))
            }),
        ]
    };
    let header = ["Junction", "Near misses per 1,000", "Near misses", "Passages", "Warnings", "State"];
    let lead = format!(
        "By near misses per passage, once a junction has had {MIN_PASSAGES} passages. One with a sensor sees more road users, and so more of their near misses."
    );
    section("Ranking", &lead, &html_table(&header, (1..).zip(nodes).map(row)))
}
