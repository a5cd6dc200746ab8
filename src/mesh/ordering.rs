//! An order of cells in which neighbours are close in memory, whatever the host's numbering.

use super::{Vector, difference};
use crate::allocation::TryVec;
use crate::error::Result;

/// Coordinates are rounded to this share of their range. Otherwise round-off would scatter a column of cells over both sides of a cut.
const RESOLUTION: f64 = 1e-9;

/// The points in the order of a k-d tree's leaves, which follows any grading of the mesh. The tree
/// splits at powers of two, so every aligned run of such a length is one compact box.
pub fn spatial_order(points: &[Vector]) -> Result<Vec<u32>> {
    let mut order = (0..points.len() as u32).try_vec()?;
    let [lower, upper] = bounds(points.iter().copied());
    let steps = difference(upper, lower).map(|extent| (extent * RESOLUTION).max(f64::MIN_POSITIVE));
    let snap = |point: &Vector| [0, 1, 2].map(|d| ((point[d] - lower[d]) / steps[d]).round() * steps[d]);
    bisect(&points.iter().map(snap).try_vec()?, &mut order);
    Ok(order)
}

pub fn bounds(points: impl Iterator<Item = Vector>) -> [Vector; 2] {
    points.fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], |[lower, upper], point| {
        [[0, 1, 2].map(|d| lower[d].min(point[d])), [0, 1, 2].map(|d| upper[d].max(point[d]))]
    })
}

fn bisect(points: &[Vector], order: &mut [u32]) {
    if order.len() < 2 {
        return;
    }
    let [lower, upper] = bounds(order.iter().map(|&point| points[point as usize]));
    let axis =
        (1..3).fold(0, |best, d| if upper[d] - lower[d] > upper[best] - lower[best] { d } else { best });
    let middle = order.len().next_power_of_two() / 2;
    order.select_nth_unstable_by(middle, |&a, &b| {
        let along =
            |d: usize| points[a as usize][(axis + d) % 3].total_cmp(&points[b as usize][(axis + d) % 3]);
        along(0).then_with(|| along(1)).then_with(|| along(2)).then(a.cmp(&b))
    });
    let (first, second) = order.split_at_mut(middle);
    bisect(points, first);
    bisect(points, second);
}
