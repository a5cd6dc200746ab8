//! f between the nodes, for a mirror at any angle and for a move to another set. The Maxwellian is carried over exactly, and the
//! rest is interpolated linearly.

use super::parts::Column;
use super::{Equilibrium, NodeSet, Nodes};
use crate::hermite::{Basis, Frame, Moments};
use crate::mesh::{Vector, dot};
use crate::simd::Arena;

/// A normal with less than this along the other axes counts as an axis.
const ALIGNED: f64 = 1e-12;

impl NodeSet {
    /// The parts of `f` per unit of weight, at any `velocity`.
    pub(super) fn interpolate(&self, f: &[f64], velocity: Vector) -> Column {
        let orthant = (0..self.shape.dim).map(|d| usize::from(velocity[d] < 0.0) << d).sum::<usize>();
        let coordinates = self.design.coordinates(self.shape, velocity.map(f64::abs));
        let (mut corners, mut count, mut step, mut column) = ([(0, 1.0); 8], 1, 1, Column::default());
        for (d, (rule, coordinate)) in self.design.rules.iter().zip(coordinates).enumerate() {
            let (nodes, last) = (&rule.nodes, rule.len() - 1);
            if coordinate > nodes[last] + 0.5 * (nodes[last] - nodes[last - 1])
                && !(self.design.is_polar && d == 1 || self.shape.revolves && d == 2)
            {
                return column;
            }
            let above = nodes.partition_point(|&node| node < coordinate).clamp(1, last);
            let share = ((coordinate - nodes[above - 1]) / (nodes[above] - nodes[above - 1])).clamp(0.0, 1.0);
            for corner in 0..count {
                let (index, weight) = corners[corner];
                corners[corner] = (index + (above - 1) * step, weight * (1.0 - share));
                corners[count + corner] = (index + above * step, weight * share);
            }
            (count, step) = (2 * count, step * rule.len());
        }
        for &(index, share) in &corners[..count] {
            let place = orthant * self.orthant + self.order[index] as usize;
            let share = share / self.weights[place];
            (0..self.parts.count).for_each(|part| column[part] += share * f[part * self.places + place]);
        }
        column
    }

    /// The axis that a unit vector lies along, if any.
    pub fn axis_of(normal: Vector) -> Option<usize> {
        (0..3).find(|&axis| (0..3).all(|d| d == axis || normal[d].abs() < ALIGNED))
    }
}

impl Nodes<'_> {
    /// Writes f(ξ) = `old`(`map` ξ), where `old` is on the nodes `from`, and `map` is its own inverse. Returns the Maxwellian within it.
    fn resample(
        self,
        f: &mut [f64],
        (from, old): (Nodes, &[f64]),
        map: impl Fn(Vector) -> Vector,
        mut arena: Arena<f64>,
    ) -> Option<Equilibrium> {
        let (set, deviation) = (self.set, arena.take(from.set.values()));
        let gas = from.deviation(old, deviation, arena.nested());
        let gas = gas.map(|(density, frame)| {
            Equilibrium::maxwellian(density, Frame { velocity: map(frame.velocity), ..frame })
        });
        let gas = gas.filter(|gas| self.blend(f, 0.0, gas, arena));
        if gas.is_none() {
            f[..set.values()].fill(0.0);
        }
        for place in set.occupied() {
            let column =
                from.set.interpolate(if gas.is_some() { deviation } else { old }, map(set.velocity(place)));
            (0..set.parts.count)
                .for_each(|part| f[part * set.places + place] += set.weights[place] * column[part]);
        }
        gas
    }

    /// Writes the mirror image of `old` in the plane with this unit `normal`. It is exact if that is an axis.
    pub fn mirror(self, f: &mut [f64], old: &[f64], normal: Vector, arena: Arena<f64>) {
        let set = self.set;
        let Some(axis) = NodeSet::axis_of(normal) else {
            let reflect =
                |velocity: Vector| [0, 1, 2].map(|d| velocity[d] - 2.0 * dot(velocity, normal) * normal[d]);
            self.resample(f, (self, old), reflect, arena);
            return;
        };
        for (orthant, values) in f[..set.values()].chunks_exact_mut(set.orthant).enumerate() {
            values.copy_from_slice(&old[(orthant ^ 1 << axis) * set.orthant..][..set.orthant]);
        }
    }

    /// Writes the gas `old` of the nodes `from`, with the same totals, and with its stress and heat flux as far as this set can.
    pub fn adopt(self, f: &mut [f64], (from, old): (Nodes, &[f64]), basis: &Basis, mut arena: Arena<f64>) {
        let wanted = from.conserved(old);
        if let Some(gas) = self.resample(f, (from, old), |velocity| velocity, arena.nested()) {
            self.complete(f, wanted, arena.nested());
            let [before, after] =
                [from.moments(old, 1.0), self.moments(f, 1.0)].map(|moments| moments.values());
            let lost =
                Moments::read(&std::array::from_fn::<_, { Moments::VALUES }, _>(|k| before[k] - after[k]));
            let coefficients = arena.take(basis.len());
            basis.expand(&lost, 1.0, coefficients);
            self.add_departure(f, basis, coefficients, &gas, arena.nested());
        }
        self.restore(f, wanted, arena);
    }
}
