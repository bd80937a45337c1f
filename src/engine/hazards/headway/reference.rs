//! Step 5 as the paper writes it: every point of every pair. Tests and benchmarks measure the index
//! against this, so it shares no code with the engine.

/// Each conflicting pair of paths, in order, with its conflicting points that are closest in time,
/// and of those the earliest.
pub fn conflicts(
    paths: &[Vec<[f32; 2]>],
    slot_hz: f64,
    distance_m: f32,
    headway_s: f64,
) -> Vec<([usize; 2], [usize; 2])> {
    let mut found = Vec::new();
    for (a, first) in paths.iter().enumerate() {
        for (b, second) in paths.iter().enumerate().skip(a + 1) {
            let mut points = Vec::new();
            for (i, p) in first.iter().enumerate() {
                for (j, q) in second.iter().enumerate() {
                    let near = (p[0] - q[0]).powi(2) + (p[1] - q[1]).powi(2) < distance_m * distance_m;
                    if near && (i.abs_diff(j) as f64) / slot_hz < headway_s {
                        points.push([i, j]);
                    }
                }
            }
            let best = points.into_iter().min_by_key(|&[i, j]| (i.abs_diff(j), i.min(j), i));
            found.extend(best.map(|points| ([a, b], points)));
        }
    }
    found
}
