//! The limited change from a cell's centre to one of its faces.
//!
//! With g the least-squares gradient and d the line to the neighbour, the difference ahead is known
//! and the one behind is 2 g·d minus it. The grid's limiter takes these two to the point where d
//! pierces the face, and g leads from there to the face's centre. On a grid this is the grid's slope.

use super::gradient_damping::GradientDamping;
use super::half_faces::HalfFace;
use super::least_squares::{CellFit, along};
use super::table::Row;
use crate::mesh::{Vector, length};
use crate::simd::Lane;
use crate::space::Limiter;
use crate::space::reconstruction::barometric_change;

/// A half face's index. Then the share of d that lies within the cell, zero at a wall, the largest gain of the limiter, 1/|d·n|,
/// and 1 if no face is opposite, unless moments enter the cell as copies.
/// Then the weight of the neighbour in g, the skew, and 2 d.
type Entry = (u32, [f64; 4], [Vector; 3]);

pub struct CellSlopes<'a> {
    dim: usize,
    halves: &'a [HalfFace],
    fit: CellFit<'a>,
    pub damping: GradientDamping,
    /// Whether a face's state is that at [`HalfFace::to_centroid`]. In a parallelogram the errors without it cancel, as on a grid.
    takes_centroids: bool,
}

impl<'a> CellSlopes<'a> {
    pub fn new(dim: usize, halves: &'a [HalfFace]) -> Self {
        let fit = CellFit::new(dim, halves);
        let takes_centroids =
            halves.iter().any(|half| half.to_centroid != [0.0; 3]) && !is_parallelogram(halves);
        Self { dim, halves, damping: GradientDamping::new(dim, halves, &fit), fit, takes_centroids }
    }

    fn entry(&self, half: &HalfFace, has_nodes: bool) -> Entry {
        let Self { dim, halves, fit, damping, .. } = self;
        let (fraction, skew) = match half.crossing() {
            _ if half.is_wall() => (0.0, fit.cell_to_wall(half).map(|x| damping.wall * x)),
            (fraction, skew) => {
                let onward = if self.takes_centroids { half.to_centroid } else { [0.0; 3] };
                (damping.slope * fraction, [0, 1, 2].map(|d| damping.skew * (skew[d] + onward[d])))
            }
        };
        // At a boundary that copies, only the limiter keeps the moments that enter from growing. So such a cell gets no triangle's leniency.
        let is_unopposed = half.is_unopposed(*dim, halves) && (has_nodes || damping.copying == 0.0);
        // A wall's ghost is a copy of the cell, and adds nothing.
        let weight = if half.is_wall() { [0.0; 3] } else { fit.weight(half) };
        (
            half.index,
            [fraction, damping.limiter_gain, 1.0 / half.spacing(), is_unopposed.into()],
            [weight, skew, half.cell_to_neighbour.map(|x| 2.0 * x)],
        )
    }
}

fn is_parallelogram(halves: &[HalfFace]) -> bool {
    const ROUNDING: f64 = 1e-4;
    let opposes = |half: &HalfFace, other: &HalfFace| {
        length([0, 1, 2].map(|d| half.area[d] + other.area[d])) < ROUNDING * length(half.area)
    };
    halves.iter().all(|half| halves.iter().any(|other| opposes(half, other)))
}

/// Gives the entry of each of a cell's `halves`.
pub fn geometry(dim: usize, halves: &[HalfFace], has_nodes: bool) -> impl Fn(&HalfFace) -> Entry {
    let (slopes, is_altered) =
        (CellSlopes::new(dim, halves), halves.iter().any(|half| half.acts_as_wall(dim, halves)));
    move |half| {
        if !is_altered {
            return slopes.entry(half, has_nodes);
        }
        // Such a cell has fewer faces than a box.
        let seen = |half: &HalfFace| if half.acts_as_wall(dim, halves) { half.as_wall() } else { *half };
        let all: [HalfFace; 6] = std::array::from_fn(|k| halves.get(k).map(seen).unwrap_or_default());
        CellSlopes::new(dim, &all[..halves.len()]).entry(&seen(half), has_nodes)
    }
}

#[inline(always)]
fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    Lane::min(Lane::max((value - from) / (to - from), 0.0), 1.0)
}

/// How far the unlimited slope of nodes leans towards the difference behind, with so many `cells` in a mean free path.
///
/// At a face with no opposite one, exact upwinding of the gradient's own slope lets noise grow at some nodes, unless collisions
/// damp it. Leaning stays second order. More of it would cost accuracy and shorten the step.
#[inline(always)]
pub fn lean(cells: f64) -> f64 {
    0.6 * ramp(cells, [1.0, 4.0])
}

/// The share of its slope that a cell of nodes gives up at a boundary that copies, with so many `cells` in a mean free path.
/// The nodes that enter there have no upwind neighbour, so only collisions keep their extrapolation from growing.
#[inline(always)]
pub fn flatness(cells: f64) -> f64 {
    ramp(cells, [0.5, 1.5])
}

/// The way from a cell's centre to one face, with the limiter's gain and the no-slope flag applied.
pub struct Slope<V, const DIM: usize> {
    limiter: Limiter,
    share: V,
    /// Of the sum of both estimates in the unlimited change, and of the difference ahead, if it leans.
    blend: V,
    leaning: Option<V>,
    weight: V,
    skew: [V; DIM],
    cell_to_neighbour: [V; DIM],
}

impl<V: Lane, const DIM: usize> Slope<V, DIM> {
    #[inline(always)]
    pub fn new(row: &Row<V, DIM, 4, 3>, limiter: Limiter, flag: V, lean: Option<f64>) -> Self {
        let ([fraction, largest_gain, ..], [_, mut skew, mut cell_to_neighbour]) = (row.scalars, row.vectors);
        let sloped = (V::one() - flag) * limiter.gain().min(1.0);
        let (weight, per_gain) = (fraction * (sloped * limiter.gain()), limiter.gain().max(1.0).recip());
        for d in 0..DIM {
            (cell_to_neighbour[d], skew[d]) = (cell_to_neighbour[d] * weight, skew[d] * sloped);
        }
        Self {
            limiter,
            share: (largest_gain * per_gain).min(V::one()),
            blend: V::splat(0.5 * (1.0 + lean.unwrap_or(0.0)) * per_gain),
            leaning: lean.map(
                #[inline(always)]
                |lean| weight * (-lean * per_gain),
            ),
            weight,
            skew,
            cell_to_neighbour,
        }
    }

    #[inline(always)]
    fn estimates(&self, gradient: &[V; DIM], difference: V) -> [V; 2] {
        let ahead = difference * self.weight;
        [along(gradient, &self.cell_to_neighbour) - ahead, ahead]
    }

    /// [`Self::change`] for the density of a gas that an acceleration of at most `gravity` pulls. No `small` change is limited.
    #[inline(always)]
    pub fn change_under(
        &self,
        gravity: &[f64; 3],
        row: &Row<V, DIM, 4, 3>,
        [density, theta, small]: [V; 3],
        gradient: &[V; DIM],
        difference: V,
    ) -> V {
        let (mut drop, gain) = (V::zero(), Some(row.scalars[1]));
        for d in 0..DIM {
            drop = row.vectors[2][d].abs().fma(V::splat(0.5 * gravity[d]), drop);
        }
        let smooth = barometric_change(density, drop / theta, self.estimates(gradient, difference), gain);
        self.change(gradient, difference, Some(smooth.max(small)))
    }

    /// The change along it, given the cell's `gradient` and the `difference` to the neighbour.
    #[inline(always)]
    pub fn change(&self, gradient: &[V; DIM], difference: V, smooth: Option<V>) -> V {
        let (both, ahead) =
            (along(gradient, &self.cell_to_neighbour), difference * (self.weight * self.share));
        let unlimited = match self.leaning {
            Some(leaning) => difference.fma(leaning, both * self.blend),
            None => both * self.blend,
        };
        let smooth = smooth.unwrap_or(V::zero());
        let bounds = [both.fma(self.share, -ahead), ahead];
        along(gradient, &self.skew) + self.limiter.restrain_gently(unlimited, bounds, self.share, smooth)
    }
}
