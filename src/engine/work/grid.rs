//! The spatial index: finds the pairs of boxes that overlap, within a budget of work.

use crate::types::Vec2;
use crate::types::geometry::bounds::{Bounds, greater};

/// A twelve-lane jam puts about 200 boxes in a cell.
const CELL_CAP: usize = 400;
/// Units of work in one search; a unit is a box test, about two nanoseconds.
const MAX_WORK: usize = 16_000_000;
/// What a search may spend for each object of load shedding. The benchmarks' city and jam need less.
const WORK_PER_OBJECT: usize = 2000;

/// Scratch space, kept between slots so that a search allocates nothing.
#[derive(Debug, Default)]
pub struct Grid {
    /// The most objects that take part in a slot, if the caller is short of time. The budget follows it.
    pub object_limit: Option<usize>,
    /// For each box: its first and last column, and its first and last row.
    spans: Vec<[u32; 4]>,
    /// For each cell: where its members start, and how many it has so far.
    cells: Vec<(u32, u32)>,
    /// For each cell: whether it is searched.
    wanted: Vec<bool>,
    members: Vec<(Bounds, u32)>,
    /// For each box: the last one that it was paired with.
    paired: Vec<u32>,
}

impl Grid {
    /// The work that one search may do.
    pub fn budget(&self) -> usize {
        self.object_limit.map_or(MAX_WORK, |objects| objects.saturating_mul(WORK_PER_OBJECT).min(MAX_WORK))
    }

    /// Calls `visit(earlier, later)` once for each pair that overlaps; it returns the work that it did.
    ///
    /// Boxes are served in order, so when a cell or the budget is full it is the last that miss out.
    /// Returns how many did.
    pub fn search(&mut self, boxes: &[Bounds], visit: impl FnMut(usize, usize) -> usize) -> usize {
        self.search_around(boxes, |_| true, visit)
    }

    /// The same, but it may leave out a pair of which neither box `is_wanted`.
    pub fn search_around(
        &mut self,
        boxes: &[Bounds],
        is_wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, usize) -> usize,
    ) -> usize {
        let columns = self.lay_out(boxes, is_wanted);
        self.paired.clear();
        self.paired.resize(boxes.len(), u32::MAX);

        let (mut work, mut capped, budget) = (0, 0, self.budget());
        for (later, (bounds, span)) in boxes.iter().zip(&self.spans).enumerate() {
            if work > budget {
                return capped + boxes.len() - later;
            }

            let mut left_out = false;
            for cell in cells_of(span, columns).filter(|&cell| self.wanted[cell]) {
                let (start, count) = &mut self.cells[cell];
                if *count as usize == CELL_CAP {
                    left_out = true;
                    continue;
                }

                let end = (*start + *count) as usize;
                for &(other, earlier) in &self.members[*start as usize..end] {
                    // Two boxes can share several cells.
                    if other.overlaps(bounds) && self.paired[earlier as usize] != later as u32 {
                        self.paired[earlier as usize] = later as u32;
                        work += visit(earlier as usize, later);
                    }
                }
                work += *count as usize;

                self.members[end] = (*bounds, later as u32);
                *count += 1;
            }
            capped += usize::from(left_out);
        }
        capped
    }

    /// Sizes the cells and reserves each one's room. Returns the number of columns.
    fn lay_out(&mut self, boxes: &[Bounds], is_wanted: impl Fn(usize) -> bool) -> u32 {
        let whole = boxes.iter().fold(Bounds::at(Vec2::default()), |whole, bounds| whole.union(*bounds));
        let side = |bounds: &Bounds| greater(bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y);
        let count = boxes.len().max(1) as f32;

        // At the root mean square of the sides, a box lies in four cells on average, whatever the mix.
        let typical = (boxes.iter().map(|bounds| side(bounds).powi(2)).sum::<f32>() / count).sqrt();
        // Small cells pay only where boxes are wanted.
        let wanted = (0..boxes.len()).filter(|&index| is_wanted(index)).count() as f32;
        let most_cells = (16.0 * wanted).max(count);
        // By area, so that a long, narrow road gets as many cells as a square does.
        let size = whole.high - whole.low;
        let finest = (size.x * size.y / most_cells).sqrt().max(size.x.max(size.y) / most_cells);
        let per_metre = 1.0 / typical.max(finest).max(1.0);

        let place = |at: f32, from: f32| (((at - from) * per_metre) as u32).min(most_cells as u32);
        let span = |b: &Bounds| {
            let [x, y] = [whole.low.x, whole.low.y];
            [place(b.low.x, x), place(b.high.x, x), place(b.low.y, y), place(b.high.y, y)]
        };
        let [_, last_column, _, last_row] = span(&whole);
        let columns = last_column + 1;

        self.spans.clear();
        // A box that is no number must not reach beyond the cells.
        let inside =
            |[left, right, bottom, top]: [u32; 4]| [left, right.min(last_column), bottom, top.min(last_row)];
        self.spans.extend(boxes.iter().map(span).map(inside));
        self.cells.clear();
        self.cells.resize((columns * (last_row + 1)) as usize, (0, 0));
        self.wanted.clear();
        self.wanted.resize(self.cells.len(), false);
        for (index, span) in self.spans.iter().enumerate() {
            let is_wanted = is_wanted(index);
            for cell in cells_of(span, columns) {
                self.cells[cell].1 += 1;
                self.wanted[cell] |= is_wanted;
            }
        }

        let mut room = 0;
        for cell in &mut self.cells {
            (*cell, room) = ((room, 0), room + cell.1.min(CELL_CAP as u32));
        }
        self.members.resize(room as usize, (Bounds::EMPTY, 0));
        columns
    }
}

fn cells_of(&[left, right, bottom, top]: &[u32; 4], columns: u32) -> impl Iterator<Item = usize> {
    (bottom..top + 1)
        .flat_map(move |row| (left..right + 1).map(move |column| (row * columns + column) as usize))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowd_on_one_spot_is_capped_and_the_first_are_still_served() {
        let boxes = vec![Bounds::at(Vec2::new(5.0, 5.0)).grown(2.0); 10_000];
        let mut pairs = Vec::new();
        let capped = Grid::default().search(&boxes, |a, b| {
            pairs.push((a, b));
            1
        });
        assert_eq!((pairs[0], pairs.len()), ((0, 1), CELL_CAP * (CELL_CAP - 1) / 2));
        assert_eq!(capped, 10_000 - CELL_CAP);
    }

    fn in_a_row(count: u16, step: Vec2) -> Vec<Bounds> {
        (0..count).map(|k| Bounds::at(step * f32::from(k)).grown(2.0)).collect()
    }

    #[test]
    fn a_longer_road_puts_no_more_boxes_in_a_cell() {
        for step in [Vec2::new(3.0, 0.0), Vec2::new(0.0, 3.0)] {
            let mut grid = Grid::default();
            grid.search(&in_a_row(10_000, step), |_, _| 1);
            assert_eq!(grid.cells.iter().map(|&(_, count)| count).max(), Some(3));
        }
    }

    #[test]
    fn a_far_box_or_one_that_is_no_number_costs_no_pair_and_few_cells() {
        let odd = [0.0, 1e7, -1e30, f32::INFINITY, f32::NEG_INFINITY, f32::NAN];
        for (x, y) in odd.into_iter().flat_map(|x| odd.map(|y| (x, y))) {
            let (mut boxes, mut grid) = (in_a_row(100, Vec2::new(3.0, 0.0)), Grid::default());
            boxes.push(Bounds::at(Vec2::new(x, y)));

            let mut pairs = 0;
            grid.search(&boxes, |_, later| {
                pairs += usize::from(later < 100);
                1
            });
            assert_eq!(pairs, 99, "{x}, {y}");
            assert!(grid.cells.len() <= 3 * 16 * boxes.len(), "{x}, {y}");
        }
    }

    #[test]
    fn the_search_stops_when_its_budget_is_spent() {
        let boxes = vec![Bounds::at(Vec2::default()); 100];
        assert_eq!(Grid::default().search(&boxes, |_, _| MAX_WORK), 98);
    }
}
