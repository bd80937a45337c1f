//! The report's drawings of the road: heat maps, and a sketch of each bad event.

use maud::{Markup, html};

use super::digest::tally::{Measure, Tally};
use super::digest::{CELL_M, Digest, danger};
use crate::types::events::{Sketch, Ways};
use crate::types::geometry::bounds::Bounds;
use crate::types::{Frame, Vec2};

/// From few to many.
pub const HEAT: [&str; 5] = ["#fdc25b", "#fb9338", "#ec5b24", "#c4241c", "#7d0a25"];
pub const SIDES: [&str; 2] = ["#0072b2", "#d55e00"];
/// A heat map reaches this far from its hottest cell.
pub const REACH_M: f32 = 300.0;
/// No drawing holds more points of the road than this.
const MAX_POINTS: [usize; 2] = [12_000, 2500];

/// A square of the ground, which is drawn 400 units wide with north up.
pub struct View {
    middle: Vec2,
    half_m: f32,
}

impl View {
    pub fn around(bounds: Bounds, least_half_m: f32) -> Self {
        let size = bounds.high - bounds.low;
        Self {
            middle: bounds.low.lerp(bounds.high, 0.5),
            half_m: (size.x.max(size.y) * 0.6).max(least_half_m),
        }
    }

    fn scale(&self) -> f32 {
        200.0 / self.half_m
    }

    pub fn at(&self, place: Vec2) -> (f32, f32) {
        let scaled = (place - self.middle) * self.scale();
        (((200.0 + scaled.x) * 10.0).round() / 10.0, ((200.0 - scaled.y) * 10.0).round() / 10.0)
    }

    fn line(&self, places: impl Iterator<Item = Vec2>) -> String {
        let points: Vec<String> =
            places.map(|place| self.at(place)).map(|(x, y)| format!("{x:.0} {y:.0}")).collect();
        format!("M{}", points.join(" "))
    }

    /// `frame` is the one that the view's places are in.
    fn roads(&self, ways: &Ways, frame: &Frame, most_points: usize) -> Markup {
        let origin = ways
            .position
            .map(|(latitude, longitude)| frame.locate(latitude, longitude).0)
            .unwrap_or_default();
        let sight = Bounds::at(self.middle - origin).grown(self.half_m + 10.0);
        let is_seen = |place: &Vec2| sight.overlaps(&Bounds::at(*place));
        let draw = |paths: &[Vec<Vec2>], colour: &str, width_m: f32| {
            let pieces = paths
                .iter()
                .flat_map(|path| path.split(|place| !is_seen(place)))
                .filter(|piece| piece.len() > 1);
            let within = pieces.scan(0, |count, piece| {
                *count += piece.len();
                (*count <= most_points).then(|| self.line(piece.iter().map(|&place| place + origin)))
            });
            let (lines, width) = (within.collect::<String>(), (width_m * self.scale()).max(1.5));
            html! { path d=(lines) fill="none" stroke=(colour) stroke-width=(format!("{width:.1}")) {} }
        };
        html! { (draw(&ways.lanes, "#d3dae1", 3.0)) (draw(&ways.footways, "#bcd8c4", 0.4)) }
    }

    /// `letters` is the size of the scale's text.
    pub fn finish(&self, title: &str, content: &Markup, letters: f32) -> Markup {
        let unit = 10f32.powf((self.half_m / 2.0).log10().floor());
        let metres =
            unit * [5.0, 2.0].into_iter().find(|times| times * unit <= self.half_m / 2.0).unwrap_or(1.0);
        let length = if metres < 1000.0 { format!("{metres} m") } else { format!("{} km", metres / 1000.0) };
        html! {
            svg viewBox="0 0 400 400" role="img" stroke-linejoin="round" stroke-linecap="round" {
                title { (title) }
                (content)
                path d=(format!("M16 384h{:.0}", metres * self.scale())) stroke="#1b2530" stroke-width="3" {}
                text x="16" y="374" font-size=(letters) fill="#1b2530" { (length) }
            }
        }
    }
}

pub struct HeatMaps {
    pub figures: Markup,
    /// All that they show.
    pub shown: Tally,
}

/// A figure for each of these counts, all of the same ground. None if there is no event.
pub fn heat_maps(digest: &Digest, ways: &Ways, counts: &[Measure]) -> Option<HeatMaps> {
    let place = |cell: [i32; 2]| Vec2::new(cell[0] as f32, cell[1] as f32) * CELL_M;
    let mut cells: Vec<([i32; 2], &Tally)> =
        digest.cells.iter().map(|(cell, (tally, _))| (*cell, tally)).collect();
    cells.sort_by_key(|&(cell, tally)| danger(cell, tally));
    let (frame, &(hottest, _)) = (digest.frame.as_ref()?, cells.last()?);
    cells.retain(|(cell, _)| (place(*cell) - place(hottest)).length() <= REACH_M);

    let view = View::around(
        cells.iter().map(|(cell, _)| Bounds::at(place(*cell))).fold(Bounds::EMPTY, Bounds::union),
        45.0,
    );
    let roads = view.roads(ways, frame, MAX_POINTS[0]);
    let figure = |&(name, of): &Measure| {
        let most = cells.iter().map(|(_, tally)| of(tally)).max().unwrap_or(0);
        let step = most.div_ceil(HEAT.len() as u64).max(1);
        let spot = |(cell, tally): &([i32; 2], &Tally)| {
            let ((x, y), size) = (view.at(place(*cell)), (CELL_M * view.scale()).max(4.0));
            let colour = HEAT[(of(tally).checked_sub(1)? / step) as usize];
            let [left, top, size] = [x - size / 2.0, y - size / 2.0, size].map(|units| format!("{units:.1}"));
            Some(html! { rect x=(left) y=(top) width=(size) height=(size) rx="2" fill=(colour) {} })
        };
        let content = html! { (roads) @for spot in cells.iter().filter_map(spot) { (spot) } };
        html! { figure { (view.finish(name, &content, 16.0)) figcaption { b { (name) } (legend(most, step)) } } }
    };
    let mut shown = Tally::default();
    cells.iter().for_each(|(_, tally)| shown.add(tally));
    Some(HeatMaps { figures: html! { @for count in counts { (figure(count)) } }, shown })
}

fn legend(most: u64, step: u64) -> Markup {
    html! {
        @if most == 0 { "None" } @else { "In each square of " (CELL_M) " m: " }
        @for (colour, index) in HEAT.iter().zip(0..) {
            @let (low, high) = (index * step + 1, ((index + 1) * step).min(most));
            @if low <= most { span.step { (key(colour)) (low) @if high > low { "–" (high) } } " " }
        }
    }
}

pub fn key(colour: &str) -> Markup {
    html! { i.key style={ "background:" (colour) } {} }
}

/// Each path has a dot for each step, a larger one at the moment of the event, and an arrow at its end.
pub fn sketch(Sketch(paths): &Sketch, (latitude, longitude): (f64, f64), ways: &Ways) -> Markup {
    let bounds =
        paths.as_flattened().iter().map(|&place| Bounds::at(place)).fold(Bounds::EMPTY, Bounds::union);
    let view = View::around(bounds, 12.0);
    let arrow = |path: &[Vec2; Sketch::POINTS]| {
        let end = path[Sketch::POINTS - 1];
        let before = path.iter().rev().find(|&&place| (end - place).length() > 1.0)?;
        let ((x, y), turn_deg) = (view.at(end), (end - *before).heading().to_degrees());
        Some(format!("translate({x} {y}) rotate({turn_deg:.0})"))
    };

    let content = html! {
        (view.roads(ways, &Frame::new(latitude, longitude), MAX_POINTS[1]))
        @for (path, colour) in paths.iter().zip(SIDES) {
            g fill=(colour) {
                path d=(view.line(path.iter().copied())) fill="none" stroke=(colour) stroke-width="3" {}
                @for (index, (x, y)) in path.iter().map(|&place| view.at(place)).enumerate() {
                    circle cx=(x) cy=(y) r=(if index == Sketch::POINTS / 2 { 11 } else { 4 }) {}
                }
                @if let Some(transform) = arrow(path) { path d="M0-16 10 6H-10z" transform=(transform) {} }
            }
        }
    };
    view.finish("The two paths", &content, 20.0)
}
