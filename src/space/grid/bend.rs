//! What moves a wall's ghost from the straight line through the first two cells onto the parabola through three.
//!
//! A one-sided slope leaves a jump of order h² at the first inner face, whose damping acts like a viscosity there.

use super::bundle::Bundle;
use crate::ordinates::NodeSet;
use crate::simd::{Lane, vectors, vectors_mut};
use crate::velocity::VelocitySpace;

pub struct Bend<V> {
    /// The weights of the curve: for nodes that arrive, and otherwise as far as the edge cell is wide against the mean free path.
    of_arriving: V,
    pub of_wide_cells: V,
    /// The distance between the first two cells, over that between the next two.
    ratio: V,
}

impl<V: Lane> Bend<V> {
    /// At one `side` of a `bundle`, whose edge cell is the `inner` record.
    #[inline(always)]
    pub fn new(bundle: &Bundle, space: &impl VelocitySpace, side: usize, inner: &[V]) -> Self {
        let edge = bundle.edge(side);
        let [near, far] = if side == 0 { [edge + 1, edge + 2] } else { [edge, edge - 1] };
        let (near, far) = (bundle.spacing::<V>(near), bundle.spacing::<V>(far));
        let share = match space.upwinding() {
            Some(upwinding) => {
                V::one() - upwinding.rarefaction(space.density(inner), space.gas(inner).theta, near)
            }
            None => V::zero(),
        };
        let (share, whole) = (share.max(V::zero()), near * 2.0 / (near + far));
        let of_arriving = share.max(V::splat(bundle.lines.evenness[side])) * whole;
        Self { of_arriving, of_wide_cells: share * whole, ratio: near / far }
    }

    /// The second difference of a value in the first three cells.
    #[inline(always)]
    pub fn curve(&self, [inner, next, third]: [V; 3]) -> V {
        let first = next - inner;
        // Across a jump there is no parabola.
        let bound = first.abs() * 0.5;
        ((third - next) * self.ratio - first).min(bound).max(-bound)
    }
}

impl Bend<f64> {
    /// Writes the whole `ghost` of the first three `cells`. Nodes that arrive at the wall have no layer there, so they follow the
    /// parabola in any gas.
    #[inline(always)]
    pub fn write_nodes<V: Lane>(
        &self,
        (set, axis, side): (&NodeSet, usize, usize),
        cells: [&[f64]; 3],
        ghost: &mut [f64],
    ) {
        let bend = Bend {
            of_arriving: V::splat(self.of_arriving),
            of_wide_cells: V::splat(self.of_wide_cells),
            ratio: V::splat(self.ratio),
        };
        let (weights, speeds) = ([bend.of_arriving, bend.of_wide_cells], vectors::<V>(set.component(axis)));
        let [backwards, forwards] = [weights[side], weights[1 - side]];
        for part in 0..set.parts.count {
            let of = |cell: usize| vectors::<V>(&cells[cell][set.part(part)]);
            let ([inner, next, third], values) =
                ([of(0), of(1), of(2)], vectors_mut::<V>(&mut ghost[set.part(part)]));
            for k in 0..values.len() {
                let (inner, next) = (inner[k].get(), next[k].get());
                let weight = V::select(speeds[k].get().is_negative(), backwards, forwards);
                values[k].set(bend.curve([inner, next, third[k].get()]).fma(weight, inner * 2.0 - next));
            }
        }
        ghost[set.values()..].copy_from_slice(&cells[0][set.values()..]);
    }
}
